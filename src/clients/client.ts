import type { Agent, SessionInfo } from './agent.js';

/** The program that sent a request, and the session and subagent that the request belongs to. See `identifyClient`. */
export interface Client extends SessionInfo {
  /** Absent for a program that the router does not recognise. */
  agent?: Agent;
  /** The Anthropic beta features that the client asked for. */
  betas?: string[];
}

/** Returns a key that is the same in each turn of one conversation. Clients that name no session all share one key. */
export function getConversationKey({ sessionId, agentId }: Client): string {
  return `${sessionId} ${agentId}`;
}

/** Returns the client of a plugin's side request. It keeps the session, so that it gets the same target and key. */
export function toSideClient({ agent, sessionId }: Client): Client {
  // Thinking in a side request is the plugin's own choice, even if the agent always turns it on.
  return { agent: agent && { ...agent, alwaysEnablesThinking: false }, sessionId, kind: 'main' };
}
