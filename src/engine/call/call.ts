// One call to a provider, which is the last step of an attempt. It waits for a slot, encodes the request in the
// target's dialect, sends it through the provider hooks, and yields the events that a `ReplyReader` decodes.

import { RouterError, toRouterError } from '../../base/errors.js';
import { pauseAfterLongStep } from '../../base/event-loop.js';
import { cloneJson, type JsonObject } from '../../base/json.js';
import { TargetError } from '../../base/target-error.js';
import { errorMessage } from '../../base/thrown.js';
import { getConversationKey } from '../../clients/client.js';
import type { Provider } from '../../config/config.js';
import { maskSecrets } from '../../config/secrets.js';
import type { Dialect } from '../../dialects/dialect.js';
import { ProviderError } from '../../dialects/errors/provider-error.js';
import { loadDialect } from '../../dialects/index.js';
import type { Prompt } from '../../dialects/prompt.js';
import type { Wait } from '../../messages/activity.js';
import { NO_USAGE, type ReplyEvent, type Usage } from '../../messages/events.js';
import type { MessagesRequest, ProviderPreferences } from '../../messages/request.js';
import { estimateTokens } from '../../messages/tokens.js';
import type { Target } from '../../models/target.js';
import type { Upstream } from '../../plugin-api/plugin.js';
import { extractCredentials, getSignInAdvice, hasCredential } from '../../transport/cloud.js';
import { type HttpResponse, VIA_HEADER } from '../../transport/http.js';
import type { Exchange } from '../exchange.js';
import type { PluginContext } from '../plugins/context.js';
import { PROVIDER_HOOKS } from '../plugins/hooks.js';
import type { AttemptRecord } from '../trace/trace.js';
import { forwardsLogin, listCallerSecrets } from './credentials.js';
import { explainCredentialError, pickPlanHeaders } from './login-replies.js';
import { ProviderHooks } from './provider-hooks.js';
import { ReplyMemory } from './reply-memory.js';
import { ReplyReader } from './reply-reader.js';
import { buildPrompt, buildUpstream } from './upstream.js';

export interface SentRequest {
  prompt: Prompt;
  dialect: Dialect;
  body: JsonObject;
}

/** One try at one target with one key. */
export interface Attempt {
  /** The request as the target's first transformer gets it. */
  request: MessagesRequest;
  target: Target;
  provider: Provider;
  key: string | undefined;
  /** The route's preferences, which are passed on if the provider is a gateway. */
  preferences: ProviderPreferences;
  /** The attempt's entry in the trace. */
  record: AttemptRecord;
  /** What the attempt's latest call sent. `Recovery` compares a provider's error with it to find a correction. */
  sent?: SentRequest;
}

/** An attempt usually makes one call, and more if a transformer calls `next()` again. */
export class ProviderCall {
  readonly #exchange: Exchange;
  readonly #attempt: Attempt;
  /** The contexts of the plugins that have provider hooks, such as `beforeRequest`, for the target's dialect. */
  readonly #contexts: PluginContext[];
  /** Every HTTP reply that was received. A `fetch` hook may send more than one request. */
  readonly #replies: HttpResponse[] = [];
  /** The cloud credentials or the login that was sent, which errors must not show. */
  readonly #accessTokens: string[] = [];
  /** Whether the prompt has been sent, and the provider has not answered with an error status. */
  #mayBeBilled = false;

  constructor(exchange: Exchange, attempt: Attempt, contexts: PluginContext[]) {
    this.#exchange = exchange;
    this.#attempt = attempt;
    this.#contexts = contexts.filter(
      ({ plugin }) =>
        (plugin.apis?.includes(attempt.target.api) ?? true) && PROVIDER_HOOKS.some((hook) => plugin[hook]),
    );
  }

  /** Yields the events of the reply. However it ends, it releases its slot and records the usage that was billed. */
  async *run(request: MessagesRequest): AsyncGenerator<ReplyEvent> {
    const { services, signal, trace, slots } = this.#exchange;
    const { provider, target, record } = this.#attempt;
    if (provider.agent && !this.#exchange.caller.hasKey) {
      throw new RouterError(
        'forbidden',
        `${target.id} works on this machine by itself, so it serves only callers with a key. Set server.apiKey, and send it.`,
      );
    }
    let queuedAtMs: number | undefined;
    const releaseSlot = await services.queues.acquire(provider, signal, () => {
      queuedAtMs = trace.elapsedMs();
      trace.activity.begin({ type: 'queue', target: target.id });
      trace.note('info', `waited for a place at ${provider.name}`);
    });
    if (queuedAtMs !== undefined) record.queuedMs = (record.queuedMs ?? 0) + trace.elapsedMs() - queuedAtMs;
    slots.held++;
    const wait: Wait = { type: 'firstByte', target: target.id };
    const memory = new ReplyMemory(request.stream === true);
    let reader: ReplyReader | undefined;
    try {
      const dialect = await loadDialect(target.api);
      const started = performance.now();
      // The encoded body shares its tool schemas with the request. A hook may edit the body, so hooks get a copy.
      const ownRequest = this.#contexts.length > 0 ? cloneJson(request) : request;
      const prompt = await buildPrompt(ownRequest, this.#exchange, this.#attempt);
      const hooks = new ProviderHooks(this.#contexts, buildUpstream(prompt, dialect, this.#exchange, this.#attempt));
      this.#attempt.sent = { prompt, dialect, body: hooks.upstream.body };
      await pauseAfterLongStep(started);
      trace.activity.begin(wait);
      const response = await hooks.send((upstream) => this.#send(upstream, dialect));

      reader = await ReplyReader.open(response, {
        prompt,
        dialect,
        hooks,
        contexts: this.#contexts,
        memory,
        accessTokens: this.#accessTokens,
        // `response` may be a `fetch` hook's wrapper, so progress is reported to the replies behind it.
        onProgress: () => {
          for (const reply of this.#replies) reply.markProgress?.();
        },
      });
      trace.activity.follow(reader);
      try {
        for await (const bytes of response.body) {
          for (const event of await reader.read(bytes)) yield event;
          if (reader.closed) break;
        }
      } catch (error) {
        if (!reader.canIgnore(error)) {
          // The events that were decoded before the error still go out.
          yield* reader.takeEvents();
          throw error;
        }
      }
      yield* await reader.end();
    } catch (error) {
      memory.release();
      throw this.#toClientError(error);
    } finally {
      const { afterResponse } = this.#exchange;
      if (memory.isReserved && afterResponse) afterResponse(memory.release);
      else memory.release();
      trace.activity.end(wait);
      slots.held--;
      releaseSlot();
      // A `fetch` hook may have asked for a reply and never read it.
      for (const reply of this.#replies) void reply.body[Symbol.asyncIterator]().return?.();
      // Providers also charge for a reply that broke off, and for a prompt whose client hung up before the reply.
      if (reader?.wasBilled) this.#bill(reader.usage);
      else if (signal.aborted && this.#mayBeBilled) {
        const input = estimateTokens(this.#attempt.sent?.prompt.request ?? request);
        this.#bill({ ...NO_USAGE, input, estimated: true });
      }
    }
  }

  #bill(usage: Usage): void {
    const { record, target } = this.#attempt;
    record.usages.push(usage);
    const time = this.#exchange.trace.time + record.startMs;
    for (const charge of this.#exchange.charges) charge(usage, target.price, time);
  }

  /**
   * Sends one HTTP request, after the hooks have edited it. Cloud credentials come last, since they may sign the body.
   */
  async #send({ url, headers, body }: Upstream, dialect: Dialect): Promise<HttpResponse> {
    const { services, signal, observer, side, loadedConfig, trace } = this.#exchange;
    const { provider, target } = this.#attempt;
    const { transport } = services;
    const previousHops = this.#exchange.headers[VIA_HEADER];
    headers[VIA_HEADER] = previousHops ? `${previousHops}, ${transport.viaId}` : transport.viaId;
    const httpRequest = { url, headers, body: this.#encodeBody(body) };
    const cloudCredentials = loadedConfig.cloudCredentials.get(provider.name);
    if (cloudCredentials && !hasCredential(headers)) {
      const authHeaders = await cloudCredentials.getHeaders(url, httpRequest.body, signal);
      this.#accessTokens.push(...extractCredentials(authHeaders));
      httpRequest.headers = { ...headers, ...authHeaders };
    }
    // A provider that is a program, such as the Agent SDK, is reached through its dialect in place of HTTP.
    const { send } = dialect;
    const deliver =
      send &&
      (() => send({ provider, config: loadedConfig.config, transport, headers, body, signal, note: trace.note }));
    this.#mayBeBilled = !signal.aborted;
    const onResend = (wasWritten: boolean): void => {
      const outcome = wasWritten ? 'It may have seen, and may charge for, both' : 'It never saw the first';
      trace.note('failover', `sent the request again, since a connection to ${provider.name} was closed. ${outcome}`);
    };
    const sending = transport.send(provider, { deliver, onResend, ...httpRequest }, signal);
    const reply = await (observer?.observe({ ...httpRequest, target: target.id, api: target.api, side }, sending) ??
      sending);
    this.#mayBeBilled = reply.status < 300;
    this.#replies.push(reply);
    if (forwardsLogin(this.#exchange, provider)) {
      this.#accessTokens.push(...extractCredentials(this.#exchange.caller.credentials));
      this.#attempt.record.planHeaders = pickPlanHeaders(reply.headers);
    }
    return reply;
  }

  /** Serialises the body. The encoder reuses the bytes of messages that it saw earlier in the same conversation. */
  #encodeBody(body: JsonObject): Buffer {
    const { services, client, side } = this.#exchange;
    try {
      return services.transport.bodyEncoder.encode(
        body,
        `${this.#attempt.target.id} ${side ? 'side' : getConversationKey(client)}`,
      );
    } catch (error) {
      const pluginNames = this.#contexts.map(({ plugin }) => plugin.name).join(' or ');
      if (!pluginNames) throw error;
      throw new RouterError(
        'plugin',
        `The plugin ${pluginNames} left a body that is not JSON: ${errorMessage(error)}.`,
      );
    }
  }

  /** Returns the error as the client may see it: it names the target, and shows no key. */
  #toClientError(thrown: unknown): RouterError {
    const { signal, loadedConfig, caller } = this.#exchange;
    if (signal.aborted) return signal.reason;
    const error = explainCredentialError(
      toRouterError(thrown),
      this.#exchange,
      this.#attempt.provider,
      this.#attempt.record.planHeaders,
    );
    const { id } = this.#attempt.target;
    const { name, cloud } = this.#attempt.provider;
    if (cloud && this.#accessTokens.length > 0 && error instanceof ProviderError && error.kind === 'auth') {
      loadedConfig.cloudCredentials.get(name)?.forget();
      error.message += ` With no apiKey, cloud credentials were sent, which may have expired. ${getSignInAdvice(cloud)}`;
    }
    if (error instanceof TargetError) error.nameTarget(id);
    // A hook may throw a `RouterError` of its own. It gets the target's name too, unless it already starts with it.
    else if (error.kind !== 'plugin' && !error.message.startsWith(id)) error.message = `${id} ${error.message}`;
    error.message = maskSecrets(error.message, [
      ...this.#accessTokens,
      ...loadedConfig.config.secrets,
      ...listCallerSecrets(caller),
    ]);
    return error;
  }
}
