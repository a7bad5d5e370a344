// A provider that runs Claude Code through the Claude Agent SDK. The SDK takes the parts of a Messages request and
// returns Anthropic's stream events, so this dialect reuses the Anthropic encoder and decoder.
import { anthropic } from '../anthropic/index.js';
import type { Dialect } from '../dialect.js';

export const claudeAgentSdk: Dialect = {
  ...anthropic,
  listTranslatedFields: () => [],
  optionalFields: [],
  // This URL only appears in provider hooks and captures. No request is sent to it.
  buildUrl: () => 'https://claude-agent-sdk.invalid/v1/messages',
  buildHeaders: () => ({}),
  async send(call) {
    const { runClaudeCode } = await import('./run.js');
    return { status: 200, headers: { 'content-type': 'text/event-stream' }, body: runClaudeCode(call) };
  },
};
