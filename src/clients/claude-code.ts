// How Claude Code's requests are recognised.
import type { Agent, Client } from './client.js';
import type { RequestHeaders } from './headers.js';

const MAX_SESSION_ID_LENGTH = 128;

const CLAUDE_CODE: Agent = { name: 'claude-code', alwaysEnablesThinking: true, alwaysStatesEffort: true };

export const CLAUDE_CODE_HEADERS = {
  sessionId: 'x-claude-code-session-id',
  agentId: 'x-claude-code-agent-id',
  // Claude Code sends these two only with CLAUDE_CODE_GATEWAY_HINT_HEADERS, which `ccr code` sets.
  agentType: 'x-claude-code-agent-type',
  requestClass: 'x-claude-code-request-class',
} as const;

export function readClaudeCodeHeaders(headers: RequestHeaders): Client {
  const sessionId = headers[CLAUDE_CODE_HEADERS.sessionId]?.slice(0, MAX_SESSION_ID_LENGTH);
  const agentId = headers[CLAUDE_CODE_HEADERS.agentId];
  const requestClass = headers[CLAUDE_CODE_HEADERS.requestClass];
  const isKnownKind = requestClass === 'compaction' || requestClass === 'auxiliary' || requestClass === 'subagent';
  return {
    agent: sessionId ? CLAUDE_CODE : undefined,
    sessionId,
    agentId,
    agentType: headers[CLAUDE_CODE_HEADERS.agentType],
    kind: isKnownKind ? requestClass : agentId ? 'subagent' : 'main',
  };
}
