import { RouterError } from '../../base/errors.js';
import { cloneJson, isObject, type JsonObject } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import type { Target } from '../../config/targets.js';
import { blocksBehind } from '../../dialects/origin.js';
import type { MessagesRequest } from '../../messages/request.js';
import { type CarriedEntry, MAX_CARRIED_BYTES, readCarriedState } from '../../messages/signature.js';
import type { AssistantMessage } from '../../messages/stream.js';
import { countTokensSync } from '../../messages/tokens.js';
import type { Context, Hook, Log, Plugin, RoutePreview, Upstream } from '../../plugin-api/plugin.js';
import { kindOf, type RequestHeaders, type RequestKind } from '../../routing/signals.js';
import type { Exchange } from '../exchange.js';
import { previewRoute } from '../token-counter.js';

type Scope = 'target' | 'conversation';

/** How a context sends a side request. It is handed in, since that runs the very pipeline that makes contexts. */
export type SideCall = (exchange: Exchange, request: unknown) => Promise<AssistantMessage>;

export interface Scene {
  exchange: Exchange;
  target?: Target;
  sideCall: SideCall;
}

/** The `ctx` of one plugin, for one pass of a request. */
export class PluginContext implements Context {
  readonly plugin: Plugin;
  readonly state: JsonObject = {};
  readonly #scene: Scene;
  readonly #toCarry = new Map<Scope, unknown>();
  #request: MessagesRequest;
  #ownsRequest = false;
  #target: Target | undefined;
  #headers: RequestHeaders | undefined;
  /** Shared by the contexts of one call, so that a plugin may replace `ctx.upstream` as well as edit it. */
  wire: { upstream: Upstream } | undefined;

  constructor(plugin: Plugin, scene: Scene, request: MessagesRequest) {
    this.plugin = plugin;
    this.#scene = scene;
    this.#request = request;
  }

  // Copied on first use: a plugin's edits reach no other attempt, and one that never looks pays nothing.
  get request(): MessagesRequest {
    if (!this.#ownsRequest) this.request = cloneJson(this.#request);
    return this.#request;
  }

  set request(request: MessagesRequest) {
    this.#request = request;
    this.#ownsRequest = true;
  }

  /** The request as it stands, without making a copy. */
  get currentRequest(): MessagesRequest {
    return this.#request;
  }

  get upstream(): Upstream | undefined {
    return this.wire?.upstream;
  }

  set upstream(upstream: Upstream) {
    if (this.wire) this.wire.upstream = upstream;
  }

  // Copies too, since plain JavaScript ignores `readonly` and a target shares its parts with the config.
  get target(): Target | undefined {
    this.#target ??= structuredClone(this.#scene.target);
    return this.#target;
  }

  get headers(): RequestHeaders {
    this.#headers ??= { ...this.#scene.exchange.headers };
    return this.#headers;
  }

  get name(): string {
    return this.plugin.name;
  }

  get tokens(): number {
    this.#scene.exchange.loaded.readsTokens = true;
    return countTokensSync(this.#request);
  }

  get requestId(): string {
    return this.#scene.exchange.trace.id;
  }

  get sessionId(): string | undefined {
    return this.#scene.exchange.sessionId;
  }

  get client(): string | undefined {
    return this.#scene.exchange.caller.name;
  }

  get kind(): RequestKind {
    return kindOf(this.#scene.exchange.headers);
  }

  get projectDir(): string | undefined {
    return this.#scene.exchange.projectDir;
  }

  get signal(): AbortSignal {
    return this.#scene.exchange.signal;
  }

  get log(): Log {
    return this.#scene.exchange.services.log;
  }

  readonly note = (text: string): void => this.#scene.exchange.trace.note(`${this.plugin.name}: ${text}`);

  readonly resolve = (): RoutePreview => structuredClone(previewRoute(this.#scene.exchange, this.#request));

  readonly call = (request: unknown): Promise<AssistantMessage> => {
    const { exchange, sideCall } = this.#scene;
    return sideCall({ ...exchange, headers: {}, side: true, bypassed: [...exchange.bypassed, this.plugin] }, request);
  };

  readonly carry = (value: unknown, { scope = 'target' }: { scope?: Scope } = {}): void => {
    if (scope !== 'target' && scope !== 'conversation') throw new Error('the scope must be "target" or "conversation"');
    this.#toCarry.set(scope, value);
  };

  readonly carried = (message: object): unknown => {
    const blocks =
      blocksBehind(message) ?? (isObject(message) && Array.isArray(message.content) ? message.content : []);
    if (!blocks.some((block) => block.type === 'thinking')) return undefined;
    const target = this.#scene.target ?? this.resolve().targets[0];
    return readCarriedState(blocks, target?.quirks.replaysState ? target.id : undefined).get(this.plugin.name);
  };

  get hasCarried(): boolean {
    return this.#toCarry.size > 0;
  }

  /** What `carry` was given since the last time. It is serialised only now, so calling it on every chunk is cheap. */
  takeCarried(): CarriedEntry[] {
    const answering = this.#scene.target ?? this.#scene.exchange.trace.target;
    const entries = [...this.#toCarry].map(([scope, value]): CarriedEntry => {
      const target = scope === 'target' ? (answering ?? this.resolve().targets[0])?.id : undefined;
      return { owner: this.plugin.name, target, value: this.#snapshot(value) };
    });
    this.#toCarry.clear();
    return entries;
  }

  /** A hook's error as the client is told it. A `RouterError` is passing through, or was thrown on purpose. */
  blame(hook: Hook | 'carry', error: unknown): RouterError {
    if (error instanceof RouterError) return error;
    if (this.signal.aborted) return this.signal.reason;
    const message = `The plugin ${this.plugin.name} failed in ${hook}: ${errorMessage(error)}. Fix it, or take it out of the config.`;
    return new RouterError('plugin', message, { cause: error });
  }

  async guard<T>(hook: Hook, run: () => T): Promise<Awaited<T>> {
    try {
      return await run();
    } catch (error) {
      throw this.blame(hook, error);
    }
  }

  #snapshot(value: unknown): unknown {
    try {
      const json = JSON.stringify(value ?? null);
      if (Buffer.byteLength(json) > MAX_CARRIED_BYTES) throw new Error(`the value is over ${MAX_CARRIED_BYTES} bytes`);
      return JSON.parse(json);
    } catch (error) {
      throw this.blame('carry', error);
    }
  }
}
