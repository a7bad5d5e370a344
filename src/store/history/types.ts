// The history's rows, queries and reports. This file holds only types, so that the dashboard can import it.
import type { Price } from '../../config/model-facts.js';

/** `input`, `cacheRead` and `cacheWrite` do not overlap, so the prompt's size is their sum. */
export interface TokenCounts {
  input: number;
  cacheRead: number;
  cacheWrite: number;
  /** The part of a request's `cacheWrite` that lasts an hour, if there is any. */
  cacheWrite1h?: number;
  output: number;
}

export interface StoredFailure {
  kind: string;
  message: string;
}

export interface AttemptRow {
  target: string;
  /** Whether the attempt is a probe, or belongs to a plugin's side request. */
  side: boolean;
  /** Present if the attempt is a probe. */
  probe?: true;
  /** Measured from the start of the request. */
  startMs: number;
  durationMs: number;
  /** The part of `durationMs` that was spent in the provider's queue, if any was. */
  queuedMs?: number;
  failure: StoredFailure | null;
  tokens: TokenCounts;
  costUsd: number | null;
}

/** The record of one request, which holds no prompt text. A cost of `null` is unknown. */
export interface RequestRow {
  id: string;
  /** Milliseconds since the epoch. */
  time: number;
  /** The coding agent that sent the request, such as `claude-code` or `codex`. */
  agent: string | null;
  /** A subagent's request has the session of its parent. */
  session: string | null;
  /** The id of the subagent that sent the request, if one did. */
  subagentId: string | null;
  /** The kind of that subagent, such as `Explore`, if its agent says. */
  subagentType: string | null;
  project: string | null;
  /** The name of the caller's key. */
  client: string | null;
  /** `main`, `subagent`, `compaction` or `auxiliary`. */
  kind: string;
  /** The model that the client asked for. */
  requested: string;
  route: string | null;
  reasons: string[];
  /** The `provider,model` that answered, or else the last one tried. */
  target: string | null;
  /** Whether `target` was not the route's first choice. */
  fallback: boolean;
  /** For a fallback, the route's first choice. The first release did not record it. */
  firstChoice?: string;
  contextWindow: number | null;
  status: number;
  failure: StoredFailure | null;
  attempts: AttemptRow[];
  notes: string[];
  /** Whether a tool call in the reply was repaired. The first release did not record it. */
  repaired?: boolean;
  tokens: TokenCounts;
  /** Whether `tokens` is an estimate, because the provider reported no counts. */
  estimated: boolean;
  costUsd: number | null;
  firstTokenMs: number | null;
  durationMs: number;
}

export interface HistoryFilter {
  since?: number;
  /** Exclusive. */
  until?: number;
  /** A `provider,model`. */
  model?: string;
  route?: string;
  project?: string;
  session?: string;
  client?: string;
  agent?: string;
}

export interface RequestQuery extends HistoryFilter {
  errorsOnly?: boolean;
  fallbacksOnly?: boolean;
  /** A `provider,model` that was tried, whether or not it answered. */
  attempted?: string;
  /** Only requests with an attempt that failed, even if a later one answered. With `attempted`, one on that target. */
  failedAttemptsOnly?: boolean;
  /**
   * The `cursor` of an earlier page, for following the history. Only rows written since then are returned. If there are
   * more than `limit`, the page holds the earliest of them.
   */
  after?: number;
  limit?: number;
}

export interface RequestPage {
  /** Newest first. */
  rows: RequestRow[];
  cursor: number;
}

export type UsageGrouping = 'hour' | 'day' | 'model' | 'route' | 'project' | 'session' | 'client' | 'agent';

export interface UsageQuery extends HistoryFilter {
  by: UsageGrouping;
  /** The price that `savedUsd` compares the real cost with, in US dollars per million tokens. */
  baseline?: Price;
  /** The IANA name of the zone whose hours and days are used. The default is the local zone. */
  timeZone?: string;
}

export interface UsageTotals {
  requests: number;
  /** Failed requests. A client's hang-up is not one. */
  errors: number;
  tokens: TokenCounts;
  /** The sum of the costs that are known, or `null` when none is. */
  costUsd: number | null;
  /** Requests that used tokens at an unknown price. */
  unpriced: number;
  /** The cost at the baseline price minus the real cost, over the requests whose cost is known. */
  savedUsd: number | null;
  /** The share of prompt tokens that were read from a cache, from 0 to 1. */
  cacheHitRate: number | null;
  meanFirstTokenMs: number | null;
  meanDurationMs: number | null;
}

export interface UsageReport {
  by: UsageGrouping;
  /**
   * Hours (`2026-01-31T09`) and days (`2026-01-31`) are in the query's time zone, oldest first. Other groups are sorted by cost,
   * highest first.
   */
  groups: (UsageTotals & { key: string | null })[];
  total: UsageTotals;
}

export interface OverviewQuery extends UsageQuery {
  by: 'hour' | 'day';
}

export interface UsageOverview {
  overTime: UsageReport;
  models: UsageReport;
  routes: UsageReport;
  clients: UsageReport;
}

/** The values that the history has for some of its filters, in alphabetical order. */
export type FilterChoices = Record<'attempted' | 'route' | 'project' | 'agent', string[]>;

/** How the attempts on one target went. Probes and cancelled attempts are left out, as they say nothing of that. */
export interface TargetAttempts {
  target: string;
  attempts: number;
  failures: number;
  /** The replies that went to a client. */
  answers: number;
  /** The answers in which a tool call was repaired. */
  repaired: number;
  /** The answers' output tokens over their whole time, the wait for the first token included. */
  tokensPerSecond: number | null;
  meanFirstTokenMs: number | null;
}

export interface AttemptReport {
  /** The most tried first. */
  targets: TargetAttempts[];
  /** The requests that went to another target than their route's first choice. */
  fallbacks: number;
}

/** A session matches if any of its requests does, and is then counted whole. */
export interface SessionQuery extends Pick<HistoryFilter, 'since' | 'project' | 'agent' | 'session'> {
  /** The latest first, or the most expensive first. */
  order?: 'time' | 'cost';
  offset?: number;
  limit: number;
}

export interface SessionSummary extends UsageTotals {
  id: string;
  /** Those of its latest request. */
  agent: string | null;
  project: string | null;
  /** When its first request began and its last one ended, in milliseconds since the epoch. */
  startTime: number;
  endTime: number;
  /** By the target that answered, the most expensive first. */
  models: UsageReport['groups'];
  fallbacks: number;
}

export interface SessionPage {
  sessions: SessionSummary[];
  hasMore: boolean;
}

export interface HistoryReader {
  getUsage(query: UsageQuery): Promise<UsageReport>;
  /** The reports come from one moment, so their totals agree. */
  getOverview(query: OverviewQuery): Promise<UsageOverview>;
  listFilterChoices(): Promise<FilterChoices>;
  getAttempts(filter: HistoryFilter): Promise<AttemptReport>;
  listSessions(query: SessionQuery): Promise<SessionPage>;
  listRequests(query: RequestQuery): Promise<RequestPage>;
  findRequest(id: string): Promise<RequestRow | undefined>;
  close(): Promise<void>;
}

export interface HistoryLimits {
  maxAgeDays: number;
  maxSizeMb: number;
}
