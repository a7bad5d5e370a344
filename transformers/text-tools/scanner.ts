import type { ThinkOptions } from '../common/think-options.js';
import { FORMATS, type Format, WHOLE_REPLY_FORMATS } from './formats.js';
import { Input, type Waiting } from './input.js';
import { LiteralNesting, TagNesting } from './nesting.js';
import { Quoting } from './quoting.js';

/** The most characters that are held back as one call. */
export const MAX_CALL_LENGTH = 16 * 1024 * 1024;
/** How much of a body shows whether it may be a call. */
const HEAD_LENGTH = 96;
/** Chunks are joined this many characters at a time, since a string made of a million of them is slow to read. */
const STRETCH_LENGTH = 4096;
const OPENING_CHARACTER = /[<[]/;

/** A stretch of the reply. The pieces' texts add up to the whole. */
export interface Piece {
  text: string;
  /** Set when the text has a call's markers, with what stands between them. */
  marked?: { format: Format; body: string };
}

type Reading = Generator<Piece | undefined, void>;

/** Splits a reply's text into prose and what may be calls. Nothing is read twice, so the time is linear. */
export class Scanner {
  readonly #input = new Input();
  readonly #quoting = new Quoting();
  readonly #reading: Reading;

  constructor(think: ThinkOptions) {
    this.#reading = this.#reply(think);
  }

  *feed(chunk: string): Generator<Piece> {
    this.#input.rest += chunk;
    for (let piece = this.#reading.next().value; piece; piece = this.#reading.next().value) yield piece;
  }

  end(): Generator<Piece> {
    this.#input.ended = true;
    return this.feed('');
  }

  *#reply(think: ThinkOptions): Reading {
    const input = this.#input;
    yield* this.#space();
    yield* this.#thinking(think);
    yield* this.#space();
    const whole = yield* this.#formatHere(WHOLE_REPLY_FORMATS);
    if (whole) yield* this.#candidate(whole);

    while (yield* input.hasMore()) {
      const at = input.rest.search(OPENING_CHARACTER);
      const format = at === 0 && !this.#quoting.isQuoted() && (yield* this.#formatHere(FORMATS));
      if (format) yield* this.#candidate(format);
      else yield this.#prose(input.take(at < 0 ? input.rest.length : Math.max(at, 1)));
    }
  }

  #prose(text: string): Piece {
    this.#quoting.read(text);
    return { text };
  }

  *#space(): Reading {
    for (let space = yield* this.#input.space(); space; space = yield* this.#input.space()) yield this.#prose(space);
  }

  *#thinking({ tags, startsOpen }: ThinkOptions): Reading {
    let closer = startsOpen ? tags[0]?.[1] : undefined;
    for (const pair of tags.toReversed()) if (yield* this.#input.startsWith(pair[0])) closer = pair[1];
    while (closer && (yield* this.#input.hasMore())) {
      const { text, found } = yield* this.#input.toward(closer);
      yield { text };
      if (found) return;
    }
  }

  *#formatHere(formats: Format[]): Waiting<Format | undefined> {
    for (const format of formats) {
      if (!(yield* this.#input.startsWith(format.opener))) continue;
      const head = yield* this.#input.peek(format.opener.length + HEAD_LENGTH);
      if (format.head.test(head.slice(format.opener.length).trimStart())) return format;
    }
    return undefined;
  }

  *#candidate(format: Format): Reading {
    const input = this.#input;
    let { text, closed } = yield* this.#hold(format);
    const { opener, closer, bracketed, alone } = format;
    const body = text.slice(alone ? 0 : opener.length, bracketed ? undefined : -closer.length);
    if (alone) {
      for (let space = yield* input.space(); space; space = yield* input.space()) {
        text += space;
        if (text.length > MAX_CALL_LENGTH) break;
      }
      closed &&= input.ended && !input.rest;
    }
    yield closed ? { text, marked: { format, body } } : { text };
    // What follows may be the inside of a value, so it is not searched for calls.
    if (text.length > MAX_CALL_LENGTH) while (yield* input.hasMore()) yield this.#prose(input.take(Infinity));
  }

  *#hold({ opener, closer, bracketed, alone, valueTag }: Format): Waiting<{ text: string; closed: boolean }> {
    const nesting = valueTag ? new TagNesting(valueTag) : new LiteralNesting();
    let held = this.#input.take(alone ? 0 : opener.length);
    let closed = false;
    while (!closed && held.length <= MAX_CALL_LENGTH && (yield* this.#input.hasMore())) {
      const stretch: string[] = [];
      for (let room = STRETCH_LENGTH; !closed && room > 0 && (yield* this.#input.hasMore()); ) {
        const { text, found } = yield* this.#input.toward(closer);
        stretch.push(text);
        room -= text.length;
        nesting.read(text);
        closed = found && !nesting.inValue && !(bracketed && nesting.depth > 0);
      }
      held += stretch.join('');
    }
    return { text: held, closed: closed && held.length <= MAX_CALL_LENGTH };
  }
}
