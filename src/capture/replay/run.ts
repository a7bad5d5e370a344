// One request through the pipeline with no router around it: no socket, log file, history or model lists.
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { RouterError, toRouterError } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import { identifyClient } from '../../clients/identify.js';
import type { Config } from '../../config/config.js';
import { maskSecrets } from '../../config/secrets.js';
import { ProviderQueues } from '../../engine/call/queue.js';
import type { CallObserver, Exchange, ObservedCall } from '../../engine/exchange.js';
import { runExchange } from '../../engine/lifetime.js';
import { LoadedConfig } from '../../engine/loaded-config.js';
import { runPipeline } from '../../engine/pipeline.js';
import type { Builtins } from '../../engine/plugins/plugin-module.js';
import { PluginRegistry } from '../../engine/plugins/registry.js';
import type { Trace } from '../../engine/trace/trace.js';
import { assembleMessage, collectMessage } from '../../messages/collect.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { StreamEvent } from '../../messages/stream.js';
import { countTokensSync } from '../../messages/tokens.js';
import { MessageWriter } from '../../messages/writer.js';
import { Models } from '../../models/models.js';
import type { Log, Upstream } from '../../plugin-api/plugin.js';
import { MemoryHealth } from '../../store/counters/health.js';
import { type HttpReply, Transport, VIA_HEADER } from '../../transport/http.js';
import type { Answer } from './answer.js';
import { type PlayableCall, Playback, play } from './playback.js';

const SILENT: Log = { debug() {}, info() {}, warn() {}, error() {} };

export interface ReplayOptions {
  config: Config;
  builtins: Builtins;
  /** The plugins' `dataDir`. */
  dataDir: string;
  request: MessagesRequest;
  headers: Record<string, string>;
  /** The request's first id, which seeds a pool's draw when there is no session. */
  id?: string;
  projectDir?: string;
  /** Replies to play. Without them, providers are really called. */
  recordings?: PlayableCall[];
  /** It overrides routing. */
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
  answer: Answer;
  /** Why the run was stopped, when no recording could answer one of its calls. */
  unanswered?: string;
}

export async function replayRequest(given: ReplayOptions): Promise<ReplayResult> {
  const { builtins, dataDir, request, headers, recordings, target } = given;
  const config = recordings ? withoutSignIn(given.config) : given.config;
  const configDir = path.dirname(config.file);
  const host = { dataDir, configDir, log: SILENT, countTokens: countTokensSync };
  const loaded = await LoadedConfig.load(new Models(config), new PluginRegistry(builtins, configDir, host));
  if (target) loaded.plugins.unshift({ name: 'replay', route: () => target });

  const transport = recordings ? new Unplugged() : new Transport();
  const observer = new Tap(recordings && new Playback(recordings));
  const { signal } = observer.stop;
  const services = { transport, health: new MemoryHealth(), queues: new ProviderQueues(), log: SILENT };
  try {
    return await runExchange(
      { services, loaded, projectDir: given.projectDir, id: given.id },
      { caller: { credentials: {} }, client: identifyClient(headers), headers, signal },
      {
        async run(exchange) {
          exchange.observer = observer;
          const answer = await answerOf(exchange, request);
          return { trace: exchange.trace, calls: observer.calls, answer, unanswered: signal.reason?.message };
        },
      },
    );
  } finally {
    await transport.close();
  }
}

/** Lends an empty folder, so that a run changes nothing that plugins have stored. */
export async function withScratchFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = await fs.mkdtemp(path.join(os.tmpdir(), 'ccr-replay-'));
  try {
    return await use(folder);
  } finally {
    await fs.rm(folder, { recursive: true, force: true });
  }
}

function withoutSignIn(config: Config): Config {
  const providers = new Map([...config.providers].map(([name, provider]) => [name, { ...provider, cloud: undefined }]));
  return { ...config, providers };
}

async function answerOf(exchange: Exchange, request: MessagesRequest): Promise<Answer> {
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
    const error = { type: failure.type, message: maskSecrets(failure.message, exchange.loaded.config.secrets) };
    const message = assembleMessage(written);
    return { ...(message && { message }), error };
  }
}

/** Sends nothing and never answers, since the tap plays a reply in its place. */
class Unplugged extends Transport {
  override send(): Promise<HttpReply> {
    return new Promise(() => {});
  }
}

/** Keeps what is sent, and answers it from the playback if there is one. */
class Tap implements CallObserver {
  readonly calls: SentCall[] = [];
  readonly stop = new AbortController();
  readonly #playback: Playback | undefined;

  constructor(playback: Playback | undefined) {
    this.#playback = playback;
  }

  async observe(call: ObservedCall, sending: Promise<HttpReply>): Promise<HttpReply> {
    const { [VIA_HEADER]: _, ...headers } = call.headers;
    const body: JsonObject = JSON.parse(String(call.body));
    this.calls.push({ target: call.target, side: call.side, upstream: { url: call.url, headers, body } });
    if (!this.#playback) return sending;

    const recording = this.#playback.take(call);
    if (recording) return play(recording);
    // Failing only this call would start a failover that says nothing about the real provider.
    this.stop.abort(new RouterError('cancelled', this.#playback.lackFor(call)));
    throw this.stop.signal.reason;
  }
}
