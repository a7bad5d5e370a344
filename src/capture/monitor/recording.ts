// Collects what passes during one request.
import type { CallObserver, ObservedCall } from '../../engine/exchange.js';
import type { CapturedCall } from '../../store/captures.js';
import type { HttpReply } from '../../transport/http.js';
import type { RawHeaders } from '../mask.js';
import { Tape } from './body-buffer.js';

/** A body is read only after the request has ended. It is `undefined` when it could not be kept. */
type ReadBody = () => Buffer | undefined;

export interface Sent<Body = ReadBody> {
  url: string;
  headers: RawHeaders;
  body: Body;
}

export interface Received<Body = ReadBody> {
  status: number;
  headers: RawHeaders;
  body: Body;
}

export interface RecordedCall<Body = ReadBody> extends Sent<Body>, Pick<CapturedCall, 'target' | 'api' | 'side'> {
  reply?: Received<Body>;
}

export type Bytes = Uint8Array | undefined;

/** A finished recording as plain data, which can pass to another thread. */
export interface Recorded {
  request: Sent<Bytes>;
  calls: RecordedCall<Bytes>[];
  response: { streamed: boolean; body: Bytes };
}

export class Recording implements CallObserver {
  readonly calls: RecordedCall[] = [];
  readonly #request: Sent;
  readonly #limit: number;
  readonly #output: Tape;
  /** What the client got. */
  response: { streamed: boolean; body: ReadBody };

  constructor(request: Sent, limit: number) {
    this.#request = request;
    this.#limit = limit;
    this.#output = new Tape(limit);
    this.response = { streamed: false, body: () => this.#output.read() };
  }

  async observe(
    { target, api, side, url, headers, body }: ObservedCall,
    sending: Promise<HttpReply>,
  ): Promise<HttpReply> {
    const call: RecordedCall = { target, api, side, url, headers: { ...headers }, body: () => body };
    this.calls.push(call);
    const reply = await sending;
    const tape = new Tape(this.#limit);
    call.reply = {
      status: reply.status,
      headers: reply.headers,
      body: () => tape.read(reply.headers['content-encoding']),
    };
    return { status: reply.status, headers: reply.headers, body: taped(reply.body, tape), done: () => reply.done?.() };
  }

  readonly streamed = (text: string): void => {
    this.response.streamed = true;
    this.#output.add(text);
  };

  whole(body: unknown): void {
    this.#output.add(JSON.stringify(body));
  }

  read(): Recorded {
    const read = <Part extends { body: ReadBody }>(part: Part): Omit<Part, 'body'> & { body: Bytes } => {
      const body = part.body();
      return { ...part, body: body && body.length <= this.#limit ? body : undefined };
    };
    return {
      request: read(this.#request),
      calls: this.calls.map((call) => ({ ...read(call), reply: call.reply && read(call.reply) })),
      response: read(this.response),
    };
  }
}

/** Not a generator, whose `return` would wait for a read that may never finish. */
function taped(body: AsyncIterable<Uint8Array>, tape: Tape): AsyncIterable<Uint8Array> {
  const source = body[Symbol.asyncIterator]();
  const iterator: AsyncIterator<Uint8Array> = {
    async next() {
      const result = await source.next();
      if (!result.done) tape.add(result.value);
      return result;
    },
    return: source.return?.bind(source),
  };
  return { [Symbol.asyncIterator]: () => iterator };
}
