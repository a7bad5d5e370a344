// Calls into a worker thread, which starts on first use and keeps the process alive only while it works.
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker, workerData } from 'node:worker_threads';
import { errorMessage } from './thrown.js';

/** A blocked caller cannot receive the `exit` event of a worker that has died, so its wait needs a limit. */
const MAX_BLOCK_MS = 30_000;

type ThreadOperations = Record<string, (input: never) => unknown>;
type OperationInput<Operation> = Operation extends (input: infer Given) => unknown ? Given : never;

/** The worker's answer to one call. Replies come in the order of the calls. */
type ThreadReply = { result: unknown } | { error: string };

interface ThreadChannel {
  port: MessagePort;
  /** The number of replies sent so far, in shared memory. `callSync` waits for it to change. */
  replyCount: Int32Array;
}

interface RunningThread extends ThreadChannel {
  worker: Worker;
  /** What to do with the reply to each call that has none yet, the oldest first. */
  waiting: ((reply: ThreadReply) => void)[];
  lastAnswered?: Promise<void>;
}

/** Runs in the worker, and answers each call with the operation of that name. */
export function answerCalls(operations: ThreadOperations): void {
  const { port, replyCount }: ThreadChannel = workerData;
  port.on('message', ({ name, input }: { name: string; input: never }) => {
    try {
      port.postMessage({ result: operations[name]?.(input) });
    } catch (error) {
      port.postMessage({ error: errorMessage(error) });
    }
    Atomics.add(replyCount, 0, 1);
    Atomics.notify(replyCount, 0);
  });
}

export interface ThreadOptions {
  /** A value that the worker can read as `workerData.data`. */
  data?: unknown;
  /** Called with each message that the worker posts to its `parentPort`. */
  onMessage?(message: string): void;
  /**
   * Makes `process.exit()` wait for the calls that have been made. A worker that is ended in the middle of a call to
   * @photostructure/sqlite 1.2 aborts the whole process, with an uncaught `Napi::Error`.
   */
  delaysExit?: boolean;
  /** Stops the worker this long after its last call, which frees its memory. */
  idleMs?: number;
}

const delayingExit = new Set<RunningThread>();
process.on('exit', () => {
  for (const running of delayingExit) blockUntilAnswered(running);
});

export class Thread<Offered extends ThreadOperations> {
  readonly #script: string;
  readonly #options: ThreadOptions;
  #running: RunningThread | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(script: string, options: ThreadOptions = {}) {
    this.#script = script;
    this.#options = options;
  }

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  async call<Name extends keyof Offered>(
    name: Name,
    input: OperationInput<Offered[Name]>,
  ): Promise<ReturnType<Offered[Name]>> {
    return unwrapReply(await new Promise<ThreadReply>((settle) => this.#send(name, input, settle)));
  }

  /** Like `call`, but blocks the calling thread until the result has come. */
  callSync<Name extends keyof Offered>(name: Name, input: OperationInput<Offered[Name]>): ReturnType<Offered[Name]> {
    let reply: ThreadReply = { error: 'its thread is silent' };
    const running = this.#send(name, input, (given) => {
      reply = given;
    });
    blockUntilAnswered(running);
    return unwrapReply(reply);
  }

  /** The calls that have been made are answered first. A later call starts a new worker. */
  async stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    await running?.lastAnswered;
    await running?.worker.terminate();
  }

  #send(name: keyof Offered, input: unknown, settle: (reply: ThreadReply) => void): RunningThread {
    this.#running ??= this.#start();
    const running = this.#running;
    running.port.postMessage({ name, input });
    running.worker.ref();
    clearTimeout(this.#idleTimer);
    if (this.#options.idleMs) this.#idleTimer = setTimeout(() => this.stop(), this.#options.idleMs).unref();
    running.lastAnswered = new Promise((resolve) => running.waiting.push((reply) => resolve(settle(reply))));
    return running;
  }

  #start(): RunningThread {
    const { port1: port, port2 } = new MessageChannel();
    const replyCount = new Int32Array(new SharedArrayBuffer(4));
    const worker = new Worker(this.#script, {
      workerData: { port: port2, replyCount, data: this.#options.data },
      transferList: [port2],
      // The process's own flags, such as --input-type, may not suit a thread.
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    const running: RunningThread = { worker, port, replyCount, waiting: [] };
    if (this.#options.delaysExit) delayingExit.add(running);
    let error = 'its thread has stopped';
    port.on('message', (reply: ThreadReply) => settleOldestCall(running, reply)).unref();
    worker.on('message', (message: string) => this.#options.onMessage?.(message));
    worker.on('error', (cause) => {
      error = errorMessage(cause);
    });
    worker.on('exit', () => {
      port.close();
      delayingExit.delete(running);
      if (this.#running === running) this.#running = undefined;
      for (const settle of running.waiting.splice(0)) settle({ error });
    });
    return running;
  }
}

/** Gives up if the worker is silent for too long. */
function blockUntilAnswered(running: RunningThread): void {
  const { port, replyCount, waiting } = running;
  while (waiting.length > 0) {
    const sent = Atomics.load(replyCount, 0);
    const received = receiveMessageOnPort(port);
    if (received) settleOldestCall(running, received.message);
    else if (Atomics.wait(replyCount, 0, sent, MAX_BLOCK_MS) === 'timed-out') return;
  }
}

function settleOldestCall({ worker, waiting }: RunningThread, reply: ThreadReply): void {
  waiting.shift()?.(reply);
  if (waiting.length === 0) worker.unref();
}

function unwrapReply<Result>(reply: ThreadReply): Result {
  if ('error' in reply) throw new Error(reply.error);
  return reply.result as Result;
}
