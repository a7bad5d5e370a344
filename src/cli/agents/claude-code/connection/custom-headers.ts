// `ANTHROPIC_CUSTOM_HEADERS` holds headers that Claude Code adds to each request, one on each line.

import { LOGIN_HEADER } from '../../../../clients/claude-login.js';

/** Where Claude Code's own credential fills the usual headers, the router's key goes in this one. */
export const KEY_HEADER = 'x-ccr-key';

const ROUTER_HEADER_LINE = new RegExp(`^\\s*(${KEY_HEADER}|${LOGIN_HEADER})\\s*:`, 'i');

/** Keeps the user's headers, and puts `added` in place of those that an earlier `ccr activate` or launch left. */
export function replaceRouterHeaders(customHeaders: string, added: Record<string, string>): string {
  const kept = customHeaders.split(/\r?\n/).filter((line) => line.trim() && !ROUTER_HEADER_LINE.test(line));
  return [...kept, ...Object.entries(added).map(([name, value]) => `${name}: ${value}`)].join('\n');
}
