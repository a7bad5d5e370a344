// The only file that loads the optional MCP client.
import {
  type CallToolResult,
  Client,
  ProtocolError,
  SdkError,
  SdkErrorCode,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Tool,
  type Transport,
} from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import type { JsonObject, Log } from 'ccr-router/plugin-api';
import { type Entry, reasonOf } from './manifests.js';

interface Settings {
  wrap: string[];
  startTimeoutMs: number;
  callTimeoutMs: number;
}

interface Session {
  client: Client;
  ready: Promise<Tool[]>;
  end(): Promise<void>;
}

/** One MCP server, connected to again whenever a call finds it gone. */
export class Server {
  readonly entry: Entry;
  /** Never fails: a server that does not start has a `problem` and no tools. */
  readonly started: Promise<void>;
  /** As first listed. They outlast the process, since a change would alter the prefix of every conversation. */
  tools: Tool[] = [];
  /** Why it is down, while it is. */
  problem: string | undefined;
  readonly #settings: Settings;
  readonly #log: Log;
  readonly #ending = new Set<Promise<void>>();
  #session: Session | undefined;
  #closed = false;

  constructor(entry: Entry, settings: Settings, log: Log) {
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
      const late = error instanceof SdkError && error.code === SdkErrorCode.RequestTimeout;
      // A slow tool is no reason to lose the server's state, if the server still answers.
      if (!late || !(await answers(session.client, Math.min(timeout, 2000)))) this.#drop(session);
      const problem = late ? `did not answer in ${timeout} ms. Raise callTimeoutMs` : `failed (${reasonOf(error)})`;
      const message = `the server "${this.entry.id}" ${problem}`;
      this.#log.warn(`mcp: ${message}`);
      throw new Error(message);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    if (this.#session) this.#drop(this.#session);
    await Promise.all(this.#ending);
  }

  async #start(): Promise<void> {
    try {
      this.tools = await this.#connect().ready;
    } catch (error) {
      this.#report(`did not start (${reasonOf(error)}). Check its manifest`);
    }
  }

  #connect(): Session {
    if (this.#closed) throw new Error('the plugin has been closed');
    if (this.#session) return this.#session;
    const session = open(transportFor(this.entry, this.#settings.wrap), this.#settings.startTimeoutMs);
    this.#session = session;
    session.ready.then(
      () => {
        this.problem = undefined;
        session.client.onclose = () => {
          if (this.#session === session) this.#report('has stopped. The next call starts it again');
          this.#drop(session);
        };
      },
      () => this.#drop(session),
    );
    return session;
  }

  #drop(session: Session): void {
    if (this.#session !== session) return;
    this.#session = undefined;
    const ending: Promise<void> = session
      .end()
      .catch((error) => this.#log.warn(`mcp: the server "${this.entry.id}" did not close (${reasonOf(error)})`))
      .finally(() => this.#ending.delete(ending));
    this.#ending.add(ending);
  }

  #report(problem: string): void {
    this.problem = `the server "${this.entry.id}" ${problem}`;
    if (!this.#closed) this.#log.warn(`mcp: ${this.problem}`);
  }
}

function transportFor(entry: Entry, wrap: string[]): Transport {
  if ('url' in entry) {
    const Http = entry.type === 'sse' ? SSEClientTransport : StreamableHTTPClientTransport;
    return new Http(new URL(entry.url), { requestInit: { headers: entry.headers, redirect: 'error' } });
  }
  const [command = entry.command, ...args] = [...wrap, entry.command, ...entry.args];
  // Of the router's environment, the client adds only a few variables such as PATH and HOME.
  return new StdioClientTransport({ command, args, env: entry.env, cwd: entry.cwd, stderr: 'ignore' });
}

function open(transport: Transport, timeout: number): Session {
  // The client closes the transport after a failed handshake, and a second close would not wait for the child to end.
  const close = transport.close.bind(transport);
  let closing: Promise<void> | undefined;
  const end = (): Promise<void> => (closing ??= Promise.resolve().then(close));
  transport.close = end;

  const client = new Client({ name: 'ccr', version: '1' });
  const list = async (): Promise<Tool[]> => {
    await client.connect(transport, { timeout });
    return client.getServerCapabilities()?.tools ? (await client.listTools(undefined, { timeout })).tools : [];
  };
  const ready = new Promise<Tool[]>((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new Error(`no answer within startTimeoutMs, ${timeout} ms`)),
      timeout,
    ).unref();
    void list()
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
  return { client, ready, end };
}

function answers(client: Client, timeout: number): Promise<boolean> {
  return client.ping({ timeout }).then(
    () => true,
    (error) => error instanceof ProtocolError,
  );
}
