import type { RequestKind } from './request-kind.js';

/** A coding agent that the router recognises, with the habits that change how its requests are read. */
export interface Agent {
  name: string;
  /** The agent turns thinking on in every request, so thinking is no reason to choose the `think` role. */
  alwaysEnablesThinking: boolean;
  /** The agent sends an effort even when its user has turned thinking off, so an effort does not imply thinking. */
  alwaysStatesEffort: boolean;
}

/** The program that sent a request, and the session and subagent that the request belongs to. See `identifyClient`. */
export interface Client {
  /** Absent for a program that the router does not recognise. */
  agent?: Agent;
  sessionId?: string;
  /** Set when a subagent sent the request. */
  agentId?: string;
  /** The kind of that subagent, such as `Explore`. */
  agentType?: string;
  kind: RequestKind;
  /** The Anthropic beta features that the client asked for. */
  betas?: string[];
}

/** Returns a key that is the same in each turn of one conversation. Clients that name no session all share one key. */
export function getConversationKey({ sessionId, agentId }: Client): string {
  return `${sessionId} ${agentId}`;
}

/** Returns the client of a plugin's side request. It keeps the session, so that it gets the same target and key. */
export function toSideClient({ agent, sessionId }: Client): Client {
  // Thinking in a side request is the plugin's own choice, whatever the agent's habit.
  return { agent: agent && { ...agent, alwaysEnablesThinking: false }, sessionId, kind: 'main' };
}
