import { readClaudeCodeHeaders } from './claude-code.js';
import type { Client } from './client.js';
import type { RequestHeaders } from './headers.js';

/** Finds out which program sent a request. Code further in asks the result, and reads no client's header by name. */
export function identifyClient(headers: RequestHeaders): Client {
  const client = readClaudeCodeHeaders(headers);
  client.betas = headers['anthropic-beta']?.match(/[^\s,]+/g) ?? undefined;
  return client;
}
