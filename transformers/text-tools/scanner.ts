import type { Tool } from 'ccr-router/plugin-api';
import { ANALYSIS_TAGS, type ThinkOptions } from '../common/think-options.js';
import { type CallFormat, END_TOKENS, FORMATS } from './formats.js';
import { MarkdownCodeTracker } from './markdown-code.js';
import { LiteralNesting } from './nesting.js';
import { type PendingRead, StreamedText } from './streamed-text.js';
import { createWholeReplyFormats, HEAD_END, PYTHON_TAG, SEPARATORS } from './whole-reply-formats.js';

/** The most characters that are buffered as one tool call. */
export const MAX_CALL_LENGTH = 16 * 1024 * 1024;
/** How many characters after an opener are examined to decide whether a tool call may follow. */
const HEAD_LENGTH = 160;
/** Chunks are joined in batches of this length, because a string made of a million small ones is slow to read. */
const JOIN_BATCH_LENGTH = 4096;
const OPENING_CHARACTER = /[<[\]]/;

/** A part of the reply. Joined in order, the segments' texts make up the whole reply. */
export interface TextSegment {
  text: string;
  /** Set if the text starts like a tool call. */
  candidate?: Candidate;
}

export interface Candidate {
  /** Each `body` is what its format's parser is given. */
  parts: { format: CallFormat; body: string }[];
  /** Why the text cannot be run, if that is clear before it is parsed. */
  problem?: string;
  /** Whether a marker shows that a tool call is meant. Otherwise the text may be an answer, such as one in JSON. */
  isMarked: boolean;
}

/** Yields segments, or `undefined` to wait for the next chunk. */
type SegmentGenerator = Generator<TextSegment | undefined, void>;

/** Splits a reply's text into prose and possible tool calls. No text is scanned twice, so it takes linear time. */
export class CallScanner {
  readonly #input = new StreamedText();
  readonly #markdown = new MarkdownCodeTracker();
  readonly #segments: SegmentGenerator;
  readonly #wholeReplyFormats: CallFormat[];
  #isCut = false;
  /** Whether the last square bracket in the prose was an opening one. */
  #inBrackets = false;

  constructor(think: ThinkOptions, tools: Tool[]) {
    this.#wholeReplyFormats = createWholeReplyFormats(tools.map(({ name }) => name));
    this.#segments = this.#scanReply(think);
  }

  *feed(chunk: string): Generator<TextSegment> {
    this.#input.rest += chunk;
    for (let segment = this.#segments.next().value; segment; segment = this.#segments.next().value) yield segment;
  }

  /** `isCut` is whether the reply was stopped before the model ended it. */
  end(isCut = false): Generator<TextSegment> {
    this.#isCut = isCut;
    this.#input.ended = true;
    return this.feed('');
  }

  *#scanReply(think: ThinkOptions): SegmentGenerator {
    const input = this.#input;
    yield* this.#scanSpace();
    yield* this.#scanThinking(think);
    yield* this.#scanSpace();
    yield* this.#scanWholeReply('');

    while (yield* input.hasMore()) {
      const at = input.rest.search(OPENING_CHARACTER);
      // MiniMax M3's marker starts with `]`. One that closes a bracket of the prose is not held back for that.
      const mayOpen = at === 0 && !this.#markdown.isInCode() && !(this.#inBrackets && input.rest.startsWith(']'));
      const format = mayOpen && (yield* this.#matchFormat(FORMATS));
      if (format) yield* this.#scanMarkedCall(format);
      else if (mayOpen && (yield* input.startsWith(ANALYSIS_TAGS[0]))) yield* this.#skipThrough(ANALYSIS_TAGS[1]);
      else if (mayOpen && (yield* input.startsWith(PYTHON_TAG)))
        yield* this.#scanWholeReply(input.take(PYTHON_TAG.length));
      else yield this.#toProse(input.take(at < 0 ? input.rest.length : Math.max(at, 1)));
    }
  }

  #toProse(text: string): TextSegment {
    this.#markdown.read(text);
    if (text === '[' || text === ']') this.#inBrackets = text === '[';
    return { text };
  }

  *#scanSpace(): SegmentGenerator {
    for (let space = yield* this.#input.takeSpace(); space; space = yield* this.#input.takeSpace())
      yield this.#toProse(space);
  }

  *#scanThinking({ tags, startsOpen }: ThinkOptions): SegmentGenerator {
    let closer = startsOpen ? tags[0]?.[1] : undefined;
    for (const pair of tags.toReversed()) if (yield* this.#input.startsWith(pair[0])) closer = pair[1];
    if (closer) yield* this.#skipThrough(closer);
  }

  *#skipThrough(closer: string): SegmentGenerator {
    while (yield* this.#input.hasMore()) {
      const { text, found } = yield* this.#input.takeThrough(closer);
      yield { text };
      if (found) return;
    }
  }

  *#matchFormat(formats: CallFormat[], headEnd?: RegExp): PendingRead<CallFormat | undefined> {
    const input = this.#input;
    for (const format of formats) {
      // The first test is only a shortcut, which saves starting a generator for each format at every bracket.
      if (!input.mayStartWith(format.opener) || !(yield* input.startsWith(format.opener))) continue;
      const head = yield* input.peek(format.opener.length, HEAD_LENGTH, headEnd);
      if (format.head.test(head.trimStart())) return format;
    }
    return undefined;
  }

  *#scanMarkedCall(format: CallFormat): SegmentGenerator {
    let { text, body, closed } = yield* this.#readToCloser(format);
    if (closed && format.optionalCloser) text += yield* this.#input.takeOneOf([format.optionalCloser]);
    if (closed) text += yield* this.#input.takeOneOf(END_TOKENS);
    yield* this.#yieldCandidate(text, {
      parts: [{ format, body }],
      problem: findProblem(text, closed),
      isMarked: true,
    });
  }

  /** Scans a series of tool calls that have no markers of their own. They count only if the reply ends with them. */
  *#scanWholeReply(marker: string): SegmentGenerator {
    const input = this.#input;
    const candidate: Candidate = { parts: [], isMarked: marker !== '' };
    let closed = true;
    let text = marker + (yield* this.#takeSeparators([]));
    while (closed && text.length <= MAX_CALL_LENGTH) {
      const format = yield* this.#matchFormat(this.#wholeReplyFormats, HEAD_END);
      if (!format) break;
      const part = yield* this.#readToCloser(format);
      candidate.parts.push({ format, body: part.body });
      closed = part.closed;
      text += part.text + (yield* this.#takeSeparators(SEPARATORS));
    }
    const isLast = candidate.parts.length > 0 && !(yield* input.hasMore());
    // A reply that was cut might have gone on as prose.
    candidate.problem = findProblem(text, closed) ?? (this.#isCut ? 'the reply was cut off' : undefined);
    // Backticks that ended a format may not have closed its code fence, and then what follows is still code.
    if (!isLast && candidate.parts.some(({ format }) => format.closer === '```')) this.#markdown.read(text);
    if (text) yield* this.#yieldCandidate(text, isLast ? candidate : undefined);
  }

  *#takeSeparators(separators: string[]): PendingRead<string> {
    let text = '';
    while (text.length <= MAX_CALL_LENGTH) {
      const taken = (yield* this.#input.takeSpace()) || (yield* this.#input.takeOneOf(separators));
      if (!taken) break;
      text += taken;
    }
    return text;
  }

  *#yieldCandidate(text: string, candidate: Candidate | undefined): SegmentGenerator {
    const input = this.#input;
    yield { text, candidate };
    // The text after an oversized tool call may still be inside one of its values, so it is not searched for more.
    if (text.length > MAX_CALL_LENGTH) while (yield* input.hasMore()) yield this.#toProse(input.take(Infinity));
  }

  *#readToCloser(format: CallFormat): PendingRead<{ text: string; body: string; closed: boolean }> {
    const { opener, closer, bracketed, keepsOpener } = format;
    const nesting = format.createNesting?.() ?? new LiteralNesting();
    const bodyStart = keepsOpener ? 0 : opener.length;
    let buffered = this.#input.take(bodyStart);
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
    const body = buffered.slice(bodyStart, bracketed ? undefined : -closer.length);
    return { text: buffered, body, closed: closed && buffered.length <= MAX_CALL_LENGTH };
  }
}

function findProblem(text: string, closed: boolean): string | undefined {
  if (text.length > MAX_CALL_LENGTH) return 'it is too long';
  return closed ? undefined : 'it has no end';
}
