import { readClaudeCodeHeaders } from './claude-code.js';
import type { Client } from './client.js';
import type { RequestHeaders } from './headers.js';

/** Finds out which program sent a request. Other code uses the result, and does not read a client's headers itself. */
export function identifyClient(headers: RequestHeaders): Client {
  const client = readClaudeCodeHeaders(headers);
  client.betas = headers['anthropic-beta']?.match(/[^\s,]+/g) ?? undefined;
  return client;
}
