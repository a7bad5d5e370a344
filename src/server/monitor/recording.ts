// Collects what passes during one request, and afterwards makes a capture of it.
import { isObject, parseJson } from '../../messages/json.js';
import type { TappedCall, Wiretap } from '../../pipeline/exchange.js';
import type { Trace } from '../../pipeline/trace.js';
import type { Capture, CapturedCall } from '../../store/captures.js';
import { Framer, framerFor } from '../../transport/framing.js';
import type { HttpReply } from '../../transport/http.js';
import { keysIn, Mask, type RawHeaders } from './mask.js';
import { Tape } from './tape.js';

/** A body is read only when the capture is made. It is `undefined` when it could not be kept. */
export interface Sent {
  url: string;
  headers: RawHeaders;
  body(): Buffer | undefined;
}

export interface Received {
  status: number;
  headers: RawHeaders;
  body(): Buffer | undefined;
}

export interface RecordedCall extends Sent, Pick<CapturedCall, 'target' | 'api' | 'side'> {
  reply?: Received;
}

export class Recording implements Wiretap {
  readonly calls: RecordedCall[] = [];
  readonly #request: Sent;
  readonly #limit: number;
  readonly #output: Tape;
  /** What the client got. */
  response: { streamed: boolean; body(): Buffer | undefined };

  constructor(request: Sent, limit: number) {
    this.#request = request;
    this.#limit = limit;
    this.#output = new Tape(limit);
    this.response = { streamed: false, body: () => this.#output.read() };
  }

  async tap({ body, headers, ...rest }: TappedCall, sending: Promise<HttpReply>): Promise<HttpReply> {
    const call: RecordedCall = { ...rest, headers: { ...headers }, body: () => body };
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

  toCapture({ id, time, status, failure }: Trace, secrets: string[]): Capture {
    const request = this.#request;
    const mask = new Mask([
      ...secrets,
      ...[request, ...this.calls].flatMap(({ url, headers }) => keysIn(url, headers)),
    ]);
    const omitted: string[] = [];
    const kept = <T>(part: string, value: T | undefined): T | undefined => {
      if (value === undefined) omitted.push(part);
      return value;
    };
    const sentBody = (part: string, sent: Sent): unknown => {
      const bytes = kept(part, sent.body());
      return bytes ? mask.json(jsonOrText(bytes.toString())) : null;
    };
    const calls = this.calls.map((call, index): CapturedCall => {
      const { target, api, side, url, headers, reply } = call;
      return {
        target: mask.text(target),
        api,
        side,
        url: mask.url(url),
        headers: mask.headers(headers),
        body: sentBody(`calls.${index}.body`, call),
        reply: reply && {
          status: reply.status,
          headers: mask.headers(reply.headers),
          ...(kept(`calls.${index}.reply.body`, rawReply(reply, mask)) ?? { body: '' }),
        },
      };
    });
    const { streamed, body } = this.response;
    const output = kept(streamed ? 'response.events' : 'response.body', body())?.toString();
    return {
      version: 1,
      id,
      time,
      request: {
        path: mask.url(request.url),
        headers: mask.headers(request.headers),
        body: sentBody('request.body', request),
      },
      calls,
      response: {
        // A stream that fails has already sent its status.
        status: streamed ? 200 : status,
        ...(output && (streamed ? { events: eventsOf(mask.stream(output)) } : { body: mask.json(jsonOrText(output)) })),
      },
      failure: failure && { kind: failure.kind, message: mask.text(failure.message) },
      omitted,
    };
  }
}

/** The data of each event in a stream, without the pings. */
export function eventsOf(stream: string): unknown[] {
  const framer = new Framer('sse', '');
  return [...framer.feed(Buffer.from(stream)), ...framer.end()]
    .map(({ data }) => jsonOrText(data))
    .filter((event) => !(isObject(event) && event.type === 'ping'));
}

function jsonOrText(text: string): unknown {
  return parseJson(text.replace(/^\ufeff/, '')) ?? text;
}

function rawReply({ body, headers }: Received, mask: Mask): { body: string; base64?: true } | undefined {
  const bytes = body();
  if (!bytes?.includes(0)) return bytes && { body: mask.stream(bytes.toString()) };
  // Masking would break a binary stream's checksums, so one that holds a key is left out.
  let text = bytes.toString();
  try {
    for (const { data } of framerFor('sse', String(headers['content-type'])).feed(bytes)) text += `\n${data}`;
  } catch {
    return undefined;
  }
  return mask.stream(text) === text ? { body: bytes.toString('base64'), base64: true } : undefined;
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
