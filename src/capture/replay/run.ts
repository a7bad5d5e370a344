// Runs one request through the pipeline without a running router: no server, log file, history or model list refresh.
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { RouterError, toRouterError } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import { identifyClient } from '../../clients/identify.js';
import type { Config } from '../../config/config.js';
import { maskSecrets } from '../../config/secrets.js';
import type { CallObserver, Exchange, ObservedCall } from '../../engine/exchange.js';
import { runExchange } from '../../engine/lifetime.js';
import { LoadedConfig } from '../../engine/loaded-config.js';
import { runPipeline } from '../../engine/pipeline.js';
import type { Builtins } from '../../engine/plugins/plugin-module.js';
import { PluginRegistry } from '../../engine/plugins/registry.js';
import { createServices } from '../../engine/services.js';
import type { Trace } from '../../engine/trace/trace.js';
import { assembleMessage, collectMessage } from '../../messages/collect.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { StreamEvent } from '../../messages/stream.js';
import { countTokensSync } from '../../messages/tokens.js';
import { MessageWriter } from '../../messages/writer.js';
import { Models } from '../../models/models.js';
import type { Log, Upstream } from '../../plugin-api/plugin.js';
import { MemoryHealth } from '../../store/counters/health.js';
import { type HttpResponse, Transport, VIA_HEADER } from '../../transport/http.js';
import type { ClientAnswer } from './answer.js';
import { type PlayableCall, Playback, toHttpResponse } from './playback.js';

const SILENT_LOG: Log = { debug() {}, info() {}, warn() {}, error() {} };

export interface ReplayOptions {
  config: Config;
  builtins: Builtins;
  /** The plugins' `dataDir`. */
  dataDir: string;
  request: MessagesRequest;
  headers: Record<string, string>;
  /** The request's original id. Without a session, the id seeds the choice of a target from a balanced pool. */
  id?: string;
  projectDir?: string;
  /** The captured calls whose replies are played back. Without them, the real providers are called. */
  capturedCalls?: PlayableCall[];
  /** A `provider,model` that overrides routing. */
  target?: string;
}

export interface SentCall {
  target: string;
  side: boolean;
  upstream: Upstream;
}

export interface ReplayResult {
  trace: Trace;
  calls: SentCall[];
  answer: ClientAnswer;
  /** Why the replay was stopped, if no captured reply could answer one of its calls. */
  unanswered?: string;
}

export async function replayRequest(options: ReplayOptions): Promise<ReplayResult> {
  const { builtins, dataDir, request, headers, capturedCalls, target } = options;
  const config = capturedCalls ? removeSignIns(options.config) : options.config;
  const configDir = path.dirname(config.file);
  const host = { dataDir, configDir, log: SILENT_LOG, countTokens: countTokensSync };
  const loadedConfig = await LoadedConfig.load(new Models(config), new PluginRegistry(builtins, configDir, host));
  if (target) loadedConfig.plugins.unshift({ name: 'replay', route: () => target });

  const transport = capturedCalls ? new OfflineTransport() : new Transport();
  const observer = new ReplayObserver(capturedCalls && new Playback(capturedCalls));
  const { signal } = observer.abortController;
  const services = createServices(transport, new MemoryHealth(), SILENT_LOG);
  try {
    return await runExchange(
      { services, loadedConfig, projectDir: options.projectDir, id: options.id },
      { caller: { credentials: {} }, client: identifyClient(headers, request), headers, signal },
      {
        async run(exchange) {
          exchange.observer = observer;
          const answer = await collectAnswer(exchange, request);
          return { trace: exchange.trace, calls: observer.calls, answer, unanswered: signal.reason?.message };
        },
      },
    );
  } finally {
    await transport.close();
  }
}

/** Calls `use` with an empty temporary folder, so that a replay does not change the data that plugins have stored. */
export async function withScratchFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = await fs.mkdtemp(path.join(os.tmpdir(), 'ccr-replay-'));
  try {
    return await use(folder);
  } finally {
    await fs.rm(folder, { recursive: true, force: true });
  }
}

/** Removes the providers' cloud sign-in and Claude Code's login, so that a playback needs no credentials. */
function removeSignIns(config: Config): Config {
  const providers = new Map([...config.providers].map(([name, provider]) => [name, { ...provider, cloud: undefined }]));
  return { ...config, providers, launch: { ...config.launch, login: undefined } };
}

async function collectAnswer(exchange: Exchange, request: MessagesRequest): Promise<ClientAnswer> {
  const written: StreamEvent[] = [];
  try {
    const events = await runPipeline(exchange, request);
    if (!request.stream) return { message: await collectMessage(events, request) };
    const writer = new MessageWriter(request, (event) => written.push(event));
    for await (const event of events) writer.write(event);
    writer.end();
    return { message: assembleMessage(written) };
  } catch (thrown) {
    const failure = toRouterError(thrown);
    const error = { type: failure.type, message: maskSecrets(failure.message, exchange.loadedConfig.config.secrets) };
    const message = assembleMessage(written);
    return { ...(message && { message }), error };
  }
}

/** A transport that sends nothing and never answers. `ReplayObserver` supplies a captured reply instead. */
class OfflineTransport extends Transport {
  override send(): Promise<HttpResponse> {
    return new Promise(() => {});
  }
}

/** Records each call to a provider, and answers it from the playback if there is one. */
class ReplayObserver implements CallObserver {
  readonly calls: SentCall[] = [];
  readonly abortController = new AbortController();
  readonly #playback: Playback | undefined;

  constructor(playback: Playback | undefined) {
    this.#playback = playback;
  }

  async observe(call: ObservedCall, sending: Promise<HttpResponse>): Promise<HttpResponse> {
    const { [VIA_HEADER]: _, ...headers } = call.headers;
    const body: JsonObject = JSON.parse(String(call.body));
    this.calls.push({ target: call.target, side: call.side, upstream: { url: call.url, headers, body } });
    if (!this.#playback) return sending;

    const captured = this.#playback.take(call);
    if (captured) return toHttpResponse(captured);
    // The whole request is aborted. Failing only this call would start a fallback that the real provider did not cause.
    this.abortController.abort(new RouterError('cancelled', this.#playback.describeMissingReply(call)));
    throw this.abortController.signal.reason;
  }
}
