import type { FailureKind } from '../base/errors.js';
import type { RequestHeaders } from './headers.js';
import type { Prompts } from './prompts.js';
import type { RequestKind } from './request-kind.js';

/** A coding agent, with the behaviour that changes how its requests are read. */
export interface Agent {
  name: string;
  /** The agent turns thinking on in every request, so thinking is no reason to choose the `think` role. */
  alwaysEnablesThinking?: boolean;
  /** The agent sends an effort even when its user has turned thinking off, so an effort does not imply thinking. */
  alwaysStatesEffort?: boolean;
  /** The agent announces plan mode in every turn that it lasts, so a notice in an earlier turn says nothing. */
  repeatsPlanNotice?: boolean;
  /** The agent places cache markers itself, so a request without any is not meant to be cached. */
  placesCacheMarkers?: boolean;
  /** The agent does not retry a stream that ends in one of these failures, so each is reported as a kind that it does. */
  streamFailureKinds?: Partial<Record<FailureKind, FailureKind>>;
}

/** The session and subagent that a request belongs to, and what it is for. */
export interface SessionInfo {
  /** A subagent's request has the session of its parent. */
  sessionId?: string;
  /** Set when a subagent sent the request. */
  agentId?: string;
  /** The kind of that subagent, such as `Explore`. */
  agentType?: string;
  kind: RequestKind;
}

/** How one agent's requests are recognised and read. */
export interface AgentReader {
  agent: Agent;
  matches(headers: RequestHeaders): boolean;
  /** Absent if the agent sends only the session headers that are read for every program. */
  readHeaders?(headers: RequestHeaders): SessionInfo;
  /** Recognises the requests that the agent's headers leave unmarked. Returns nothing for any other. */
  readPrompts?(prompts: Prompts): Omit<SessionInfo, 'sessionId'> | undefined;
}
