// What a request in flight is waiting for. It holds no prompt text, and only types, so that the status line and the
// dashboard can import it.

/** A tool call that the model is still writing. */
export interface CallProgress {
  /** The name of the tool, once it is known to be one of those on offer. */
  tool?: string;
  /** The characters of the reply's tool calls so far. */
  size: number;
}

/** What a model has written so far. `size` counts characters. */
export type ReplyProgress = { type: 'thinking' | 'text'; size: number } | ({ type: 'toolCall' } & CallProgress);

/** Why an attempt or a request failed, without the provider's words. */
export interface FailureCause {
  /** Absent if the router itself refused the request. */
  target?: string;
  /** A `FailureKind`. */
  kind: string;
  /** The HTTP status of the error, if it came with one. */
  status?: number;
}

/** `target` is a `provider,model`, and `retryAt` is in milliseconds since the epoch. */
export type Wait =
  /** No call to a provider is under way. A plugin is at work, or the router is preparing the next call. */
  | { type: 'plugins' }
  | { type: 'queue' | 'firstByte' | 'probing'; target: string }
  | { type: 'retry'; cause: FailureCause; retryAt: number }
  | (ReplyProgress & { target: string });

export type FileType = 'image' | 'document';

export interface RequestInFlight {
  id: string;
  /** When the request arrived, in milliseconds since the epoch. */
  time: number;
  agent?: string;
  session?: string;
  subagentType?: string;
  /** The folder of the launch. */
  project?: string;
  /** The name of the caller's key. */
  client?: string;
  /** A `RequestKind`. */
  kind: string;
  /** The model that the client asked for. */
  requested?: string;
  route?: string;
  /** The target that is being tried, or was tried last. */
  target?: string;
  wait: Wait;
  /** When that wait began. A call's wait lasts from its sending to the end of its reply. */
  since: number;
  /** The target that is being tried, if it is not the route's first choice. */
  fallback?: string;
  /** The kind of file that this target was not sent. */
  leftOut?: FileType;
}

export interface RequestsInFlight {
  /** Oldest first. */
  requests: RequestInFlight[];
  /** How many more there are than are listed. */
  unlisted: number;
}
