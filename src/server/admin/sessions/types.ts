// The response of `GET /api/sessions/:id`. This file has only types, so that the dashboard can import it.
import type { RequestRow, SessionSummary } from '../../../store/history/types.js';

export type CacheMissCause =
  /** The conversation's previous request went to the target `from`. */
  | { type: 'target'; from: string }
  /** The target had not seen the conversation for longer than its cache usually lasts. */
  | { type: 'pause'; pauseMs: number; lifeMs: number }
  | { type: 'compaction' }
  /** The router changed the form of the prompt, because the target refused it. */
  | { type: 'correction' }
  /** The target reported no cached tokens in the whole session. */
  | { type: 'noCache' };

export interface CacheMiss {
  /** The tokens that the conversation had sent before, and that were not read from a cache. */
  tokens: number;
  /** How much less the request would have cost had they been read, or `null` if the price is unknown. */
  extraUsd: number | null;
  /** Empty if the history cannot tell. */
  causes: CacheMissCause[];
}

export interface SessionRequest
  extends Pick<
    RequestRow,
    | 'id'
    | 'time'
    | 'kind'
    | 'subagentId'
    | 'subagentType'
    | 'target'
    | 'fallback'
    | 'contextWindow'
    | 'tokens'
    | 'estimated'
    | 'costUsd'
  > {
  /** The size of the prompt that was answered. Unlike `tokens`, it leaves out failed attempts and side requests. */
  contextTokens: number | null;
  /** Why it failed, if it did. A hang-up is no failure. */
  failureMessage?: string;
  /** Why a fallback did not end on its first choice. It is absent if the history cannot tell. */
  fallbackReason?: string;
  /** Whether the task moved to the `execute` role with this request. */
  handOver: boolean;
  cacheMiss?: CacheMiss;
}

export interface SessionResponse {
  session: SessionSummary;
  /** Oldest first. Of a very long session, these are the latest. */
  requests: SessionRequest[];
}
