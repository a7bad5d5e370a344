// The SDK takes the parts of a Messages request, and hands back Anthropic's own stream events.
import { anthropic } from '../anthropic/index.js';
import type { Dialect } from '../dialect.js';

export const claudeAgentSdk: Dialect = {
  ...anthropic,
  translates: () => [],
  optionalFields: [],
  // Hooks and captures are shown this. It is never called.
  url: () => 'https://claude-agent-sdk.invalid/v1/messages',
  headers: () => ({}),
  async send(call) {
    const { runClaudeCode } = await import('./run.js');
    return { status: 200, headers: { 'content-type': 'text/event-stream' }, body: runClaudeCode(call) };
  },
};
