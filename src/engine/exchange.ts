import type { KeyLimits } from '../config/schema.js';
import type { Log, Plugin } from '../plugin-api/plugin.js';
import type { RequestHeaders } from '../routing/signals.js';
import type { Health } from '../store/counters/health.js';
import type { HttpReply, HttpRequest, Transport } from '../transport/http.js';
import type { ProviderQueues } from './call/queue.js';
import type { LoadedConfig } from './loaded-config.js';
import type { Trace } from './trace/trace.js';

/** What lasts for as long as the router runs. */
export interface Services {
  transport: Transport;
  health: Health;
  queues: ProviderQueues;
  log: Log;
}

export interface Caller {
  /** The name of its key in `server.keys`. */
  name?: string;
  /** Absent unless that key has some. */
  limits?: KeyLimits;
  /** It presented one of the router's keys. */
  hasKey?: boolean;
  /** Its own credential headers, for a provider with `forwardAuth`. A router key is never among them. */
  credentials: Record<string, string>;
}

export interface ObservedCall extends HttpRequest {
  target: string;
  api: string;
  side: boolean;
}

/** Sees each call to a provider. The reply that it returns is read in place of the real one. */
export interface CallObserver {
  observe(call: ObservedCall, sending: Promise<HttpReply>): Promise<HttpReply>;
}

/** One client request on its way through the pipeline. */
export interface Exchange {
  services: Services;
  loaded: LoadedConfig;
  trace: Trace;
  caller: Caller;
  headers: RequestHeaders;
  sessionId: string | undefined;
  projectDir: string | undefined;
  signal: AbortSignal;
  /** This is a plugin's side request. */
  side: boolean;
  /** Plugins that asked for this request themselves. They do not see it, so no plugin can call itself for ever. */
  bypassed: readonly Plugin[];
  /** Told the cost of each call as it ends, which for a side call may be after the reply. Only under a budget. */
  charge?: (usd: number) => void;
  /** Told of a side call that ended after its request was recorded. */
  recordLate?: (side: Exchange) => void;
  /** Only in monitor mode. */
  observer?: CallObserver;
}
