import { RouterError } from '../../base/errors.js';
import { cloneJson, isObject, type JsonObject } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import type { RequestHeaders } from '../../clients/headers.js';
import type { RequestKind } from '../../clients/request-kind.js';
import { blocksBehind } from '../../dialects/encoding/origin.js';
import type { MessagesRequest } from '../../messages/request.js';
import { type CarriedEntry, MAX_CARRIED_BYTES, readCarriedState } from '../../messages/signature.js';
import type { AssistantMessage } from '../../messages/stream.js';
import type { Target } from '../../models/target.js';
import type { Context, Log, Plugin, RoutePreview, Upstream } from '../../plugin-api/plugin.js';
import { chooseRoute } from '../../routing/route.js';
import type { Exchange } from '../exchange.js';
import { toRouteInput } from '../route-input.js';
import type { Hook } from './hooks.js';

type CarryScope = 'target' | 'conversation';

/** Where in a request a plugin is running. */
export interface HookSite {
  exchange: Exchange;
  /** Set inside an attempt, and not before routing. */
  target?: Target;
  /** The pipeline passes this in. Importing it would make a cycle, since the pipeline creates the contexts. */
  sendSideRequest(parent: Exchange, plugin: Plugin, request: unknown): Promise<AssistantMessage>;
}

/** What the plugins of one call to a provider have in common. */
export interface SharedCall {
  upstream: Upstream;
  shared: Map<string, unknown>;
}

/**
 * The `ctx` that one plugin's hooks get. A new one is made each time that a request reaches the plugin, so each attempt
 * has its own. The members that plugins use are documented on `Context`, and the others are for the engine.
 */
export class PluginContext implements Context {
  readonly plugin: Plugin;
  readonly state: JsonObject = {};
  readonly #site: HookSite;
  readonly #pendingCarry = new Map<CarryScope, unknown>();
  #request: MessagesRequest;
  #ownsRequest = false;
  #target: Target | undefined;
  #headers: RequestHeaders | undefined;
  /** Set from `beforeRequest` on. The contexts of one call share it, so that a plugin can replace `ctx.upstream`. */
  currentCall: SharedCall | undefined;

  constructor(plugin: Plugin, site: HookSite, request: MessagesRequest) {
    this.plugin = plugin;
    this.#site = site;
    this.#request = request;
  }

  // The request is copied on first use. A plugin's edits then reach no other attempt, and a plugin that never reads the
  // request causes no copy.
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
    return this.currentCall?.upstream;
  }

  set upstream(upstream: Upstream) {
    if (this.currentCall) this.currentCall.upstream = upstream;
  }

  // The target and the headers are copied too. Plain JavaScript ignores `readonly`, and a target shares objects with
  // the config.
  get target(): Target | undefined {
    this.#target ??= structuredClone(this.#site.target);
    return this.#target;
  }

  get headers(): RequestHeaders {
    this.#headers ??= { ...this.#site.exchange.headers };
    return this.#headers;
  }

  get name(): string {
    return this.plugin.name;
  }

  get tokens(): number {
    return this.#site.exchange.loadedConfig.tokenCounter.countTotalSync(this.#request);
  }

  get requestId(): string {
    return this.#site.exchange.trace.id;
  }

  get sessionId(): string | undefined {
    return this.#site.exchange.client.sessionId;
  }

  get agentId(): string | undefined {
    return this.#site.exchange.client.agentId;
  }

  get client(): string | undefined {
    return this.#site.exchange.caller.name;
  }

  get kind(): RequestKind {
    return this.#site.exchange.client.kind;
  }

  get projectDir(): string | undefined {
    return this.#site.exchange.projectDir;
  }

  get signal(): AbortSignal {
    return this.#site.exchange.signal;
  }

  get log(): Log {
    return this.#site.exchange.services.log;
  }

  get shared(): Map<string, unknown> {
    return this.#site.exchange.shared;
  }

  get sharedInCall(): Map<string, unknown> | undefined {
    return this.currentCall?.shared;
  }

  readonly note = (text: string): void =>
    this.#site.exchange.trace.addNote({ source: this.plugin.name, kind: 'plugin', text: String(text) });

  readonly reportCall: Context['reportCall'] = (call) => {
    this.#site.exchange.trace.activity.writtenCall = call && { tool: call.tool, size: call.size };
  };

  readonly resolve = (request = this.#request): RoutePreview => {
    const { exchange } = this.#site;
    const { models, tokenCounter } = exchange.loadedConfig;
    const input = toRouteInput(exchange, request, tokenCounter.countForRoutingSync(request));
    return structuredClone(chooseRoute(models, input));
  };

  readonly call = (request: unknown): Promise<AssistantMessage> =>
    this.#site.sendSideRequest(this.#site.exchange, this.plugin, request);

  readonly carry = (value: unknown, { scope = 'target' }: { scope?: CarryScope } = {}): void => {
    if (scope !== 'target' && scope !== 'conversation') throw new Error('the scope must be "target" or "conversation"');
    this.#pendingCarry.set(scope, value);
  };

  readonly carried = (message: object): unknown => {
    const blocks =
      blocksBehind(message) ?? (isObject(message) && Array.isArray(message.content) ? message.content : []);
    if (!blocks.some((block) => block.type === 'thinking')) return undefined;
    // Before routing there is no target yet, so the state is read for the target that the request would go to first.
    const target = this.#site.target ?? this.resolve().targets[0];
    return readCarriedState(blocks, target?.quirks.replaysState ? target.id : undefined).get(this.plugin.name);
  };

  /** Whether `takeCarried` has anything to return. */
  get hasCarried(): boolean {
    return this.#pendingCarry.size > 0;
  }

  /**
   * Returns and clears the values given to `carry`. They are serialised only here, so that a plugin can afford to call
   * `carry` on every chunk.
   */
  takeCarried(): CarriedEntry[] {
    const answeringTarget = this.#site.target ?? this.#site.exchange.trace.target;
    const entries = [...this.#pendingCarry].map(([scope, value]): CarriedEntry => {
      const target = scope === 'target' ? (answeringTarget ?? this.resolve().targets[0])?.id : undefined;
      return { owner: this.plugin.name, target, value: this.#copyCarriedValue(value) };
    });
    this.#pendingCarry.clear();
    return entries;
  }

  /**
   * Turns what a hook threw into an error that names the plugin. A `RouterError` is kept as it is, because it came from
   * further down the chain or was thrown on purpose.
   */
  toHookError(hook: Hook | 'carry', error: unknown): RouterError {
    if (error instanceof RouterError) return error;
    if (this.signal.aborted) return this.signal.reason;
    const message = `The plugin ${this.plugin.name} failed in ${hook}: ${errorMessage(error)}. Fix it, or take it out of the config.`;
    return new RouterError('plugin', message, { cause: error });
  }

  /** Runs a hook, and passes whatever it throws through `toHookError`. */
  async guard<T>(hook: Hook, run: () => T): Promise<Awaited<T>> {
    try {
      return await run();
    } catch (error) {
      throw this.toHookError(hook, error);
    }
  }

  #copyCarriedValue(value: unknown): unknown {
    try {
      const json = JSON.stringify(value ?? null);
      if (Buffer.byteLength(json) > MAX_CARRIED_BYTES) throw new Error(`the value is over ${MAX_CARRIED_BYTES} bytes`);
      return JSON.parse(json);
    } catch (error) {
      throw this.toHookError('carry', error);
    }
  }
}
