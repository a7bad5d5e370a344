import { readClaudeCodeHeaders } from './claude-code.js';
import type { Client } from './client.js';
import type { RequestHeaders } from './headers.js';

/** Finds out which program sent a request, so that the engine and the dialects need not know any program's headers. */
export function identifyClient(headers: RequestHeaders): Client {
  const client = readClaudeCodeHeaders(headers);
  client.betas = headers['anthropic-beta']?.match(/[^\s,]+/g) ?? undefined;
  return client;
}
