import type { ThinkOptions } from '../common/think-options.js';
import { type CallFormat, FORMATS, WHOLE_REPLY_FORMATS } from './formats.js';
import { MarkdownCodeTracker } from './markdown-code.js';
import { LiteralNesting, TagNesting } from './nesting.js';
import { type PendingRead, StreamedText } from './streamed-text.js';

/** The most characters that are buffered as one tool call. */
export const MAX_CALL_LENGTH = 16 * 1024 * 1024;
/** How many characters after an opener are examined to decide whether a tool call may follow. */
const HEAD_LENGTH = 96;
/** Chunks are joined in batches of this length, because a string made of a million small ones is slow to read. */
const JOIN_BATCH_LENGTH = 4096;
const OPENING_CHARACTER = /[<[]/;

/** A part of the reply. Joined in order, the segments' texts make up the whole reply. */
export interface TextSegment {
  text: string;
  /** Set if the text has a tool call's opener and closer. `body` is what the format's parser is given. */
  candidate?: { format: CallFormat; body: string };
}

/** Yields segments, or `undefined` to wait for the next chunk. */
type SegmentGenerator = Generator<TextSegment | undefined, void>;

/** Splits a reply's text into prose and possible tool calls. No text is scanned twice, so it takes linear time. */
export class CallScanner {
  readonly #input = new StreamedText();
  readonly #markdown = new MarkdownCodeTracker();
  readonly #segments: SegmentGenerator;

  constructor(think: ThinkOptions) {
    this.#segments = this.#scanReply(think);
  }

  *feed(chunk: string): Generator<TextSegment> {
    this.#input.rest += chunk;
    for (let segment = this.#segments.next().value; segment; segment = this.#segments.next().value) yield segment;
  }

  end(): Generator<TextSegment> {
    this.#input.ended = true;
    return this.feed('');
  }

  *#scanReply(think: ThinkOptions): SegmentGenerator {
    const input = this.#input;
    yield* this.#scanSpace();
    yield* this.#scanThinking(think);
    yield* this.#scanSpace();
    const whole = yield* this.#matchFormat(WHOLE_REPLY_FORMATS);
    if (whole) yield* this.#scanCandidate(whole);

    while (yield* input.hasMore()) {
      const at = input.rest.search(OPENING_CHARACTER);
      const format = at === 0 && !this.#markdown.isInCode() && (yield* this.#matchFormat(FORMATS));
      if (format) yield* this.#scanCandidate(format);
      else yield this.#toProse(input.take(at < 0 ? input.rest.length : Math.max(at, 1)));
    }
  }

  #toProse(text: string): TextSegment {
    this.#markdown.read(text);
    return { text };
  }

  *#scanSpace(): SegmentGenerator {
    for (let space = yield* this.#input.takeSpace(); space; space = yield* this.#input.takeSpace())
      yield this.#toProse(space);
  }

  *#scanThinking({ tags, startsOpen }: ThinkOptions): SegmentGenerator {
    let closer = startsOpen ? tags[0]?.[1] : undefined;
    for (const pair of tags.toReversed()) if (yield* this.#input.startsWith(pair[0])) closer = pair[1];
    while (closer && (yield* this.#input.hasMore())) {
      const { text, found } = yield* this.#input.takeThrough(closer);
      yield { text };
      if (found) return;
    }
  }

  *#matchFormat(formats: CallFormat[]): PendingRead<CallFormat | undefined> {
    for (const format of formats) {
      if (!(yield* this.#input.startsWith(format.opener))) continue;
      const head = yield* this.#input.peek(format.opener.length + HEAD_LENGTH);
      if (format.head.test(head.slice(format.opener.length).trimStart())) return format;
    }
    return undefined;
  }

  *#scanCandidate(format: CallFormat): SegmentGenerator {
    const input = this.#input;
    let { text, closed } = yield* this.#readToCloser(format);
    const { opener, closer, bracketed, isWholeReply } = format;
    const body = text.slice(isWholeReply ? 0 : opener.length, bracketed ? undefined : -closer.length);
    if (isWholeReply) {
      for (let space = yield* input.takeSpace(); space; space = yield* input.takeSpace()) {
        text += space;
        if (text.length > MAX_CALL_LENGTH) break;
      }
      closed &&= input.ended && !input.rest;
    }
    yield closed ? { text, candidate: { format, body } } : { text };
    // The text after an oversized tool call may still be inside one of its values, so it is not searched for more.
    if (text.length > MAX_CALL_LENGTH) while (yield* input.hasMore()) yield this.#toProse(input.take(Infinity));
  }

  *#readToCloser({
    opener,
    closer,
    bracketed,
    isWholeReply,
    valueTag,
  }: CallFormat): PendingRead<{ text: string; closed: boolean }> {
    const nesting = valueTag ? new TagNesting(valueTag) : new LiteralNesting();
    let buffered = this.#input.take(isWholeReply ? 0 : opener.length);
    let closed = false;
    while (!closed && buffered.length <= MAX_CALL_LENGTH && (yield* this.#input.hasMore())) {
      const batch: string[] = [];
      for (let remaining = JOIN_BATCH_LENGTH; !closed && remaining > 0 && (yield* this.#input.hasMore()); ) {
        const { text, found } = yield* this.#input.takeThrough(closer);
        batch.push(text);
        remaining -= text.length;
        nesting.read(text);
        closed = found && !nesting.inValue && !(bracketed && nesting.depth > 0);
      }
      buffered += batch.join('');
    }
    return { text: buffered, closed: closed && buffered.length <= MAX_CALL_LENGTH };
  }
}
