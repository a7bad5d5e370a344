// The contract that plugins and transformers are written against.

import type { JsonObject } from '../base/json.js';
import type { RequestHeaders } from '../clients/headers.js';
import type { RequestKind } from '../clients/request-kind.js';
import type { Api } from '../config/apis.js';
import type { ChatChunk, ChatRequest } from '../dialects/openai-chat/types.js';
import type { Events } from '../messages/events.js';
import type { MessagesRequest } from '../messages/request.js';
import type { AssistantMessage } from '../messages/stream.js';
import type { Target } from '../models/target.js';
import type { RouteName } from '../routing/route-name.js';

export type Awaitable<T> = T | Promise<T>;
// biome-ignore lint/suspicious/noConfusingVoidType: a hook that only edits has no return statement
export type HookResult<T> = Awaitable<T | undefined | void>;

/** Writes to the router's log. Keep prompts and keys out of it. */
export interface Log {
  debug: (message: string) => void;
  info: (message: string) => void;
  warn: (message: string) => void;
  error: (message: string) => void;
}

export interface Host {
  /** A folder for what the plugin stores. All of the user's router processes share it. */
  dataDir: string;
  /** The folder of the config file, which relative paths in options should start from. */
  configDir: string;
  log: Log;
  /** By tiktoken. Other requests wait while it counts text that it has not seen before. */
  countTokens(input: string | MessagesRequest): number;
}

/** The second argument of a plugin's function, for use while it loads. `ccr check` gives it too. */
export interface Loader {
  /** The text of a file, by a path that starts from the config's folder. Saving the file loads the plugin anew. */
  readFile(file: string): string;
}

export interface RoutePreview {
  name: RouteName;
  /** In the order that they would be tried, if all were healthy. */
  targets: Target[];
  reasons: string[];
}

export interface Context<State = JsonObject> {
  /** The plugin's own name. */
  readonly name: string;
  /** This plugin's own copy: edit it in place or replace it, and `next()` passes it on. */
  request: MessagesRequest;
  /** The client's headers, by lower-case name, without credentials. */
  readonly headers: RequestHeaders;
  /** The tokens of `request` as it is now. */
  readonly tokens: number;
  readonly requestId: string;
  readonly sessionId: string | undefined;
  /** Set when a subagent sent the request. It is the same in each of that subagent's requests. */
  readonly agentId: string | undefined;
  /** The name of the caller's key in `server.keys`. */
  readonly client: string | undefined;
  readonly kind: RequestKind;
  /** The folder that `ccr code` was started in. It never comes from prompt text. */
  readonly projectDir: string | undefined;
  /** Aborts when the client hangs up. */
  readonly signal: AbortSignal;
  readonly log: Log;
  /** Set in an attempt: everywhere but in `route` and in a router-wide plugin's `handle`. */
  readonly target: Target | undefined;
  /** Private to this plugin, and empty at the start of each attempt (for a router-wide `handle`, each request). */
  readonly state: Partial<State>;
  /**
   * Values that plugins share within one request. All of its hooks and attempts see the same map, also after a diversion
   * with `next(request, { target })`. A side request starts with a copy. Begin each key with your plugin's name.
   */
  readonly shared: Map<string, unknown>;
  /** Adds a line to the request's trace. Keep prompt text out of it. */
  note(text: string): void;
  /** Where `request` would go now, by the routing table. No `route` hook runs. */
  resolve(): RoutePreview;
  /** Sends a side request, which is routed like any other. No router-wide `handle` runs for it, nor this plugin. */
  call(request: Pick<MessagesRequest, 'messages'> & Partial<MessagesRequest>): Promise<AssistantMessage>;
  /**
   * Attaches JSON to the assistant's turn, in place of what this plugin attached before. Scope `target`, the default,
   * returns it only to the provider and model that answered; scope `conversation` returns it to any.
   */
  carry(value: unknown, options?: { scope?: 'target' | 'conversation' }): void;
  /** What this plugin attached to a turn, given as a Messages or an upstream message. It is client input: check it. */
  carried(message: object): unknown;
}

/** The request to the provider. A header set to `undefined` is left out. */
export interface Upstream<Body = JsonObject> {
  url: string;
  headers: Record<string, string | undefined>;
  body: Body;
}

export interface AttemptContext<State = JsonObject, Body = JsonObject> extends Context<State> {
  readonly target: Target;
  upstream: Upstream<Body>;
  /** Like `shared`, but it starts empty for each call to the provider. */
  readonly sharedInCall: Map<string, unknown>;
}

/** Runs the rest of the chain, on `ctx.request` unless given another, and on `target` if one is named. */
export type Next = (request?: MessagesRequest, options?: { target?: string }) => Events;

/** Listed under `plugins` it applies to every request; listed under a provider or model it is a transformer. */
export interface Plugin<State = JsonObject, Body = JsonObject, Chunk = JsonObject> {
  /** Names it in errors and notes, and keeps its carried state apart. */
  name: string;
  /** The hooks from `beforeRequest` down run only for these dialects. */
  apis?: Api[];
  onInit?(host: Host): Awaitable<void>;
  /** Called after its last request, once a reload has dropped it or the router stops. */
  onClose?(): Awaitable<void>;
  /** Router-wide plugins only. May return `provider,model`. */
  route?(ctx: Context<State>): HookResult<string | null>;
  /** Edits `ctx.request`, and wraps, repeats or replaces `next()`. The events must include a `stop`. */
  handle?(ctx: Context<State>, next: Next): Awaitable<Events>;
  /** Edits `ctx.upstream`, which is in the provider's own format. */
  beforeRequest?(ctx: AttemptContext<State, Body>): Awaitable<void>;
  /** Wraps or replaces the HTTP exchange. */
  fetch?(ctx: AttemptContext<State, Body>, next: () => Promise<Response>): Awaitable<Response>;
  /** Edits a chunk in place, or returns another, several, or `null` to drop it. Error chunks do not come here. */
  afterStreamChunk?(chunk: Chunk, ctx: AttemptContext<State, Body>): HookResult<Chunk | Chunk[] | null>;
  /** Called when a stream has ended without an error. May return chunks that were held back. */
  afterStreamComplete?(ctx: AttemptContext<State, Body>): HookResult<Chunk | Chunk[] | null>;
  /** Edits or replaces the provider's whole reply, when it did not stream. */
  afterResponse?(body: Chunk, ctx: AttemptContext<State, Body>): HookResult<Chunk>;
}

/** A plugin with `apis: ['openai-chat']`, whose body and chunks are typed. */
export type ChatPlugin<State = JsonObject> = Plugin<State, ChatRequest, ChatChunk>;
