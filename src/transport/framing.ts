// Splits a reply's bytes into frames. The result does not depend on how the network divided the bytes.
import { StringDecoder } from 'node:string_decoder';
import { createParser } from 'eventsource-parser';
import { parseJson } from '../base/json.js';
import { TargetError } from '../base/target-error.js';
import { AWS_EVENT_STREAM, AwsEventStream } from './aws-event-stream.js';

export const MAX_EVENT_SIZE = 64 * 1024 * 1024;

/**
 * The SSE parser creates an Error for each line that is not a field, which is slow. A stream may have this many such
 * lines, plus `STRAY_LINES_PER_EVENT` for each event.
 */
const MAX_STRAY_LINES = 1000;
const STRAY_LINES_PER_EVENT = 4;

export interface Frame {
  /** `whole` is an entire body that was not a stream; `error` is an event that the provider marked as one. */
  kind: 'chunk' | 'whole' | 'error';
  data: string;
}

interface TextSplitter {
  feed(text: string): void;
  end(): void;
}

type EmitFrame = (frame: Frame) => void;

export interface Framer {
  /** Roughly how much is held of a frame that has not ended. */
  readonly unfinishedLength: number;
  /** Returns the frames that these bytes complete. */
  feed(bytes: Uint8Array): Frame[];
  end(): Frame[];
}

export function createFramer(framing: 'sse' | 'ndjson', contentType: string): Framer {
  return contentType.startsWith(AWS_EVENT_STREAM)
    ? new AwsEventStream(MAX_EVENT_SIZE)
    : new TextFramer(framing === 'ndjson' && contentType.includes('ndjson'));
}

class TextFramer implements Framer {
  unfinishedLength = 0;
  readonly #decoder = new StringDecoder();
  readonly #isLabelledNdjson: boolean;
  #splitter: TextSplitter | undefined;
  #frames: Frame[] = [];

  constructor(isLabelledNdjson: boolean) {
    this.#isLabelledNdjson = isLabelledNdjson;
  }

  feed(bytes: Uint8Array): Frame[] {
    let text = this.#decoder.write(bytes as Buffer);
    if (!this.#splitter) {
      text = text.trimStart();
      if (text) this.#splitter = this.#createSplitter(text.charAt(0));
    }
    this.unfinishedLength += text.length;
    this.#splitter?.feed(text);
    if (this.#frames.length > 0) this.unfinishedLength = Math.min(this.unfinishedLength, text.length);
    return this.#takeFrames();
  }

  end(): Frame[] {
    this.#splitter?.end();
    this.unfinishedLength = 0;
    return this.#takeFrames();
  }

  #takeFrames(): Frame[] {
    const frames = this.#frames;
    this.#frames = [];
    return frames;
  }

  // Providers mislabel their replies, so the format is chosen by the body's first character.
  #createSplitter(first: string): TextSplitter {
    const emit: EmitFrame = (frame) => this.#frames.push(frame);
    if (first === '{') return this.#isLabelledNdjson ? createLineSplitter(emit) : createObjectOrLineSplitter(emit);
    if ('[<'.includes(first)) return createWholeBodySplitter(emit);
    return createSseSplitter(emit, ({ length }) => {
      this.unfinishedLength = Math.max(0, this.unfinishedLength - length);
    });
  }
}

function createTooLargeError(): TargetError {
  return new TargetError(
    'provider',
    `sent an event of more than ${MAX_EVENT_SIZE / 2 ** 20} MB, the limit. Check its baseUrl.`,
  );
}

function createSseSplitter(emit: EmitFrame, onComment: (comment: string) => void): TextSplitter {
  let allowance = MAX_STRAY_LINES;
  const parser = createParser({
    maxBufferSize: MAX_EVENT_SIZE,
    onComment,
    onEvent: ({ event, data }) => {
      allowance += STRAY_LINES_PER_EVENT;
      emit({ kind: event === 'error' ? 'error' : 'chunk', data });
    },
    onError: ({ type, field, value = '', line = '' }) => {
      if (type === 'max-buffer-size-exceeded') throw createTooLargeError();
      if (--allowance < 0)
        throw new TargetError('provider', 'sent text that is not an event stream. Check its baseUrl.');
      // GPUStack reports a failure in a bare `error:` line, which is not a standard field.
      if (field === 'error') emit({ kind: 'error', data: value });
      else if (line.startsWith('{"error"')) emit({ kind: 'error', data: line });
    },
  });
  // The parser would drop a last event that has no blank line after it.
  return { feed: parser.feed, end: () => parser.feed('\n\n') };
}

function createLineSplitter(emit: EmitFrame): TextSplitter {
  let line = '';
  const feed = (text: string): void => {
    const [first = '', ...more] = text.split('\n');
    line += first;
    for (const next of more) {
      if (line.trim()) emit({ kind: 'chunk', data: line });
      line = next;
    }
    if (line.length > MAX_EVENT_SIZE) throw createTooLargeError();
  };
  return { feed, end: () => feed('\n') };
}

function createWholeBodySplitter(emit: EmitFrame): TextSplitter {
  let data = '';
  const feed = (text: string): void => {
    data += text;
    if (data.length > MAX_EVENT_SIZE) throw createTooLargeError();
  };
  const end = (): void => {
    // A stream may come as one array of its chunks.
    const chunks = data.startsWith('[') ? parseJson(data) : undefined;
    if (!Array.isArray(chunks)) emit({ kind: 'whole', data });
    else for (const chunk of chunks) emit({ kind: 'chunk', data: JSON.stringify(chunk) });
    data = '';
  };
  return { feed, end };
}

/**
 * Treats the body as one JSON object, until a second object starts on a new line right after the first. No single JSON
 * document allows that, so the body is then read as JSON lines.
 */
function createObjectOrLineSplitter(emit: EmitFrame): TextSplitter {
  let buffered = '';
  let tail = '';
  let lineSplitter: TextSplitter | undefined;
  const feed = (text: string): void => {
    if (lineSplitter) {
      lineSplitter.feed(text);
      return;
    }
    buffered += text;
    if (/\}[\r\n]{1,4}\{/.test(tail + text)) {
      lineSplitter = createLineSplitter(emit);
      lineSplitter.feed(buffered);
      buffered = '';
    } else if (buffered.length > MAX_EVENT_SIZE) throw createTooLargeError();
    tail = (tail + text).slice(-5);
  };
  const end = (): void => {
    if (lineSplitter) lineSplitter.end();
    else emit({ kind: 'whole', data: buffered });
    buffered = '';
  };
  return { feed, end };
}
