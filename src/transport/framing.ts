// Cuts a reply's bytes into frames, wherever the network happened to split them.
import { StringDecoder } from 'node:string_decoder';
import { createParser } from 'eventsource-parser';
import { parseJson } from '../base/json.js';
import { TargetError } from '../base/target-error.js';
import { AWS_EVENT_STREAM, AwsEventStream } from './aws-event-stream.js';

export const MAX_EVENT_SIZE = 64 * 1024 * 1024;

/** The parser makes an Error of each line that is no field, which is slow. */
const SPARE_STRAY_LINES = 1000;
const STRAY_LINES_PER_EVENT = 4;

export interface Frame {
  /** `whole` is an entire body that was not a stream; `error` is an event that the provider marked as one. */
  kind: 'chunk' | 'whole' | 'error';
  data: string;
}

interface Splitter {
  feed(text: string): void;
  end(): void;
}

type Emit = (frame: Frame) => void;

export interface Framer {
  /** The frames that these bytes complete. */
  feed(bytes: Uint8Array): Frame[];
  end(): Frame[];
}

/** The reader for a reply of this content type. */
export function createFramer(framing: 'sse' | 'ndjson', contentType: string): Framer {
  return contentType.startsWith(AWS_EVENT_STREAM)
    ? new AwsEventStream(MAX_EVENT_SIZE)
    : new TextFramer(framing === 'ndjson' && contentType.includes('ndjson'));
}

class TextFramer implements Framer {
  readonly #decoder = new StringDecoder();
  readonly #saysLines: boolean;
  #splitter: Splitter | undefined;
  #frames: Frame[] = [];

  constructor(saysLines: boolean) {
    this.#saysLines = saysLines;
  }

  feed(bytes: Uint8Array): Frame[] {
    let text = this.#decoder.write(bytes as Buffer);
    if (!this.#splitter) {
      text = text.trimStart();
      if (text) this.#splitter = this.#splitterFor(text.charAt(0));
    }
    this.#splitter?.feed(text);
    return this.#take();
  }

  end(): Frame[] {
    this.#splitter?.end();
    return this.#take();
  }

  #take(): Frame[] {
    const frames = this.#frames;
    this.#frames = [];
    return frames;
  }

  // Providers mislabel their replies, so the first character has the say.
  #splitterFor(first: string): Splitter {
    const emit: Emit = (frame) => this.#frames.push(frame);
    if (first === '{') return this.#saysLines ? lines(emit) : wholeOrLines(emit);
    return '[<'.includes(first) ? whole(emit) : serverSentEvents(emit);
  }
}

function tooLarge(): TargetError {
  return new TargetError(
    'provider',
    `sent an event of more than ${MAX_EVENT_SIZE / 2 ** 20} MB, the limit. Check its baseUrl.`,
  );
}

function serverSentEvents(emit: Emit): Splitter {
  let allowance = SPARE_STRAY_LINES;
  const parser = createParser({
    maxBufferSize: MAX_EVENT_SIZE,
    onEvent: ({ event, data }) => {
      allowance += STRAY_LINES_PER_EVENT;
      emit({ kind: event === 'error' ? 'error' : 'chunk', data });
    },
    onError: ({ type, field, value = '', line = '' }) => {
      if (type === 'max-buffer-size-exceeded') throw tooLarge();
      if (--allowance < 0)
        throw new TargetError('provider', 'sent text that is not an event stream. Check its baseUrl.');
      if (field === 'error') emit({ kind: 'error', data: value });
      else if (line.startsWith('{"error"')) emit({ kind: 'error', data: line });
    },
  });
  // The parser would drop a last event that has no blank line after it.
  return { feed: parser.feed, end: () => parser.feed('\n\n') };
}

function lines(emit: Emit): Splitter {
  let line = '';
  const feed = (text: string): void => {
    const [first = '', ...more] = text.split('\n');
    line += first;
    for (const next of more) {
      if (line.trim()) emit({ kind: 'chunk', data: line });
      line = next;
    }
    if (line.length > MAX_EVENT_SIZE) throw tooLarge();
  };
  return { feed, end: () => feed('\n') };
}

function whole(emit: Emit): Splitter {
  let data = '';
  const feed = (text: string): void => {
    data += text;
    if (data.length > MAX_EVENT_SIZE) throw tooLarge();
  };
  const end = (): void => {
    // A stream may come as one array of its chunks.
    const chunks = data.startsWith('[') ? parseJson(data) : undefined;
    if (!Array.isArray(chunks)) emit({ kind: 'whole', data });
    else for (const chunk of chunks) emit({ kind: 'chunk', data: JSON.stringify(chunk) });
  };
  return { feed, end };
}

/** One JSON object, until a second begins on a line of its own, which no single document allows. */
function wholeOrLines(emit: Emit): Splitter {
  let held = '';
  let tail = '';
  let stream: Splitter | undefined;
  const feed = (text: string): void => {
    if (stream) {
      stream.feed(text);
      return;
    }
    held += text;
    if (/\}[\r\n]{1,4}\{/.test(tail + text)) {
      stream = lines(emit);
      stream.feed(held);
    } else if (held.length > MAX_EVENT_SIZE) throw tooLarge();
    tail = (tail + text).slice(-5);
  };
  return { feed, end: () => (stream ? stream.end() : emit({ kind: 'whole', data: held })) };
}

/** The start of a body as text: enough for an error's message. */
export async function readStart(body: AsyncIterable<Uint8Array>, limit = 256 * 1024): Promise<string> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const bytes of body) {
    parts.push(bytes);
    size += bytes.length;
    if (size > limit) break;
  }
  return Buffer.concat(parts).toString();
}
