// This is the only file that loads the MCP client package, which is optional.

import {
  type CallToolResult,
  Client,
  type FetchLike,
  ProtocolError,
  SdkError,
  SdkErrorCode,
  SdkHttpError,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Tool,
  type Transport,
} from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { createConnector, type JsonObject, type Log, resolveProgram } from 'ccr-router/plugin-api';
import { Agent, fetch } from 'undici';
import { getErrorMessage } from '../common/errors.js';
import type { ServerEntry } from './manifests.js';

const MAX_PING_MS = 2000;
/** Node's own `fetch` goes through the environment's proxy if it is told to, and must then be kept. */
const NODE_USES_PROXY =
  process.env.NODE_USE_ENV_PROXY === '1' ||
  `${process.execArgv} ${process.env.NODE_OPTIONS}`.includes('--use-env-proxy');

interface ServerSettings {
  wrap: string[];
  startTimeoutMs: number;
  callTimeoutMs: number;
}

interface McpSession {
  client: Client;
  ready: Promise<Tool[]>;
  end(): Promise<void>;
}

/** One MCP server. If the server has stopped or disconnected, the next tool call connects to it again. */
export class ManagedServer {
  readonly entry: ServerEntry;
  /** Never rejects. A server that fails to start has a `problem` and no tools. */
  readonly started: Promise<void>;
  /**
   * The tools that the server listed when it first started. The list is kept across its restarts, because a change
   * would alter the cached prompt prefix of every conversation.
   */
  tools: Tool[] = [];
  /** The reason why the server is down. Undefined while it is running. */
  problem: string | undefined;
  readonly #settings: ServerSettings;
  readonly #log: Log;
  readonly #closingSessions = new Set<Promise<void>>();
  #session: McpSession | undefined;
  #closed = false;

  constructor(entry: ServerEntry, settings: ServerSettings, log: Log) {
    this.entry = entry;
    this.#settings = settings;
    this.#log = log;
    this.started = this.#start();
  }

  async call(name: string, input: JsonObject, signal: AbortSignal): Promise<CallToolResult> {
    const timeout = this.#settings.callTimeoutMs;
    const session = this.#connect();
    try {
      await session.ready;
      return await session.client.callTool({ name, arguments: input }, { signal, timeout });
    } catch (error) {
      if (signal.aborted || error instanceof ProtocolError) throw error;
      const timedOut = error instanceof SdkError && error.code === SdkErrorCode.RequestTimeout;
      // After a timeout, a server that still answers a ping keeps its session, so that its state is not lost.
      if (!timedOut || !(await isResponsive(session.client, Math.min(timeout, MAX_PING_MS))))
        this.#dropSession(session);
      const problem = timedOut
        ? `did not answer in ${timeout} ms. Raise callTimeoutMs`
        : `failed (${getErrorMessage(error)})`;
      const message = `the server "${this.entry.id}" ${problem}`;
      this.#log.warn(`mcp: ${message}`);
      throw new Error(message);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    if (this.#session) this.#dropSession(this.#session);
    await Promise.all(this.#closingSessions);
  }

  async #start(): Promise<void> {
    try {
      this.tools = await this.#connect().ready;
    } catch (error) {
      this.#reportProblem(`did not start (${getErrorMessage(error)}). Check its manifest`);
    }
  }

  #connect(): McpSession {
    if (this.#closed) throw new Error('the plugin has been closed');
    if (this.#session) return this.#session;
    const session = openSession(this.entry, this.#settings);
    this.#session = session;
    session.ready.then(
      () => {
        this.problem = undefined;
        session.client.onclose = () => {
          if (this.#session === session) this.#reportProblem('has stopped. The next call starts it again');
          this.#dropSession(session);
        };
      },
      () => this.#dropSession(session),
    );
    return session;
  }

  #dropSession(session: McpSession): void {
    if (this.#session !== session) return;
    this.#session = undefined;
    const ending: Promise<void> = session
      .end()
      .catch((error) => this.#log.warn(`mcp: the server "${this.entry.id}" did not close (${getErrorMessage(error)})`))
      .finally(() => this.#closingSessions.delete(ending));
    this.#closingSessions.add(ending);
  }

  #reportProblem(problem: string): void {
    this.problem = `the server "${this.entry.id}" ${problem}`;
    if (!this.#closed) this.#log.warn(`mcp: ${this.problem}`);
  }
}

function createTransport(entry: ServerEntry, wrap: string[], dispatcher: Agent): Transport {
  if ('url' in entry) {
    const Http = entry.type === 'sse' ? SSEClientTransport : StreamableHTTPClientTransport;
    const send = (url: string | URL, init?: object): Promise<unknown> => fetch(url, { ...init, dispatcher });
    return new Http(new URL(entry.url), {
      requestInit: { headers: entry.headers, redirect: 'error' },
      fetch: NODE_USES_PROXY ? undefined : (send as FetchLike),
    });
  }
  const [program = entry.command, ...words] = [...wrap, entry.command, ...entry.args];
  const [command, args] = resolveProgram(program, words, entry);
  // The MCP client passes on only a few of the router's environment variables, such as PATH and HOME.
  return new StdioClientTransport({ command, args, env: entry.env, cwd: entry.cwd, stderr: 'ignore' });
}

function openSession(entry: ServerEntry, { wrap, startTimeoutMs: timeout }: ServerSettings): McpSession {
  const dispatcher = new Agent({ connect: createConnector(timeout) });
  const client = new Client({ name: 'ccr', version: '1' });
  let transport = closeOnlyOnce(createTransport(entry, wrap, dispatcher));
  let hasEnded = false;
  const end = async (): Promise<void> => {
    hasEnded = true;
    await transport.close().finally(() => dispatcher.destroy());
  };

  const connectAndListTools = async (): Promise<Tool[]> => {
    try {
      await client.connect(transport, { timeout });
    } catch (error) {
      // A server that speaks only revision 2026-07-28 or later refuses `initialize`. Negotiating from the start would
      // run every local server twice, and wait in vain for those that ignore a method they do not know.
      if (!(error instanceof ProtocolError || error instanceof SdkHttpError)) throw error;
      await transport.close();
      if (hasEnded) throw error;
      transport = closeOnlyOnce(createTransport(entry, wrap, dispatcher));
      client.setVersionNegotiation({ mode: 'auto' });
      await client.connect(transport, { timeout });
    }
    return client.getServerCapabilities()?.tools ? (await client.listTools(undefined, { timeout })).tools : [];
  };
  const ready = new Promise<Tool[]>((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new Error(`no answer within startTimeoutMs, ${timeout} ms`)),
      timeout,
    ).unref();
    void connectAndListTools()
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
  return { client, ready, end };
}

/**
 * The MCP client closes a transport itself after a failed handshake, and a second `close` would not wait for the child
 * process to exit. So all calls to `close` share one promise.
 */
function closeOnlyOnce(transport: Transport): Transport {
  const close = transport.close.bind(transport);
  let closing: Promise<void> | undefined;
  transport.close = () => (closing ??= Promise.resolve().then(close));
  return transport;
}

/** Pings the server, or asks what it offers in a revision that has no ping. A protocol error counts as an answer. */
function isResponsive(client: Client, timeout: number): Promise<boolean> {
  const asking = client.getProtocolEra() === 'modern' ? client.discover({ timeout }) : client.ping({ timeout });
  return asking.then(
    () => true,
    (error) => error instanceof ProtocolError,
  );
}
