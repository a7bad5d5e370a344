import { newToolCallId, type ReplyEvent, type Tool } from 'ccr-router';
import { argumentsOf, type WrittenCall } from './call.js';
import { FORMATS, type Format, WHOLE_REPLY_FORMATS } from './formats.js';
import { Input, type Waiting } from './input.js';
import { Nesting } from './nesting.js';
import { Quoting } from './quoting.js';

/** The most characters that are held back as one call. */
export const MAX_CALL_LENGTH = 16 * 1024 * 1024;
/** How much of a body shows whether it may be a call. */
const HEAD_LENGTH = 96;
const OPENING_CHARACTER = /[<[]/;

export interface ThinkSection {
  tags: [opener: string, closer: string][];
  startsOpen: boolean;
}

type Reading = Generator<ReplyEvent | undefined, void>;

/** Splits a reply's text into text and calls. Nothing is read twice, so the time is linear. */
export class Scanner {
  readonly #tools: Map<string, Tool>;
  readonly #input = new Input();
  readonly #quoting = new Quoting();
  readonly #reading: Reading;

  constructor(tools: Tool[], think: ThinkSection) {
    this.#tools = new Map(tools.map((tool) => [tool.name, tool]));
    this.#reading = this.#reply(think);
  }

  *feed(chunk: string): Generator<ReplyEvent> {
    this.#input.rest += chunk;
    let text = '';
    for (let event = this.#reading.next().value; event; event = this.#reading.next().value) {
      if (event.type === 'text') text += event.text;
      else {
        if (text) yield { type: 'text', text };
        text = '';
        yield event;
      }
    }
    if (text) yield { type: 'text', text };
  }

  end(): Generator<ReplyEvent> {
    this.#input.ended = true;
    return this.feed('');
  }

  *#reply(think: ThinkSection): Reading {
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

  #prose(text: string): ReplyEvent {
    this.#quoting.read(text);
    return { type: 'text', text };
  }

  *#space(): Reading {
    const input = this.#input;
    while ((yield* input.hasMore()) && /^\s/.test(input.rest)) yield this.#prose(input.take(1));
  }

  *#thinking({ tags, startsOpen }: ThinkSection): Reading {
    let closer = startsOpen ? tags[0]?.[1] : undefined;
    for (const pair of tags) if (yield* this.#input.startsWith(pair[0])) closer = pair[1];
    while (closer && (yield* this.#input.hasMore())) {
      const { text, found } = yield* this.#input.toward(closer);
      yield { type: 'text', text };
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
    const calls = closed && format.parse(text.slice(alone ? 0 : opener.length, bracketed ? undefined : -closer.length));
    if (alone) {
      while (text.length <= MAX_CALL_LENGTH && (yield* input.hasMore()) && /^\s/.test(input.rest))
        text += input.take(1);
      closed &&= input.ended && !input.rest;
    }
    const events = closed && calls ? this.#eventsFor(calls) : undefined;
    if (events) return yield* events;
    yield { type: 'text', text };
    // What follows may be the inside of a value, so it is not searched for calls.
    if (text.length > MAX_CALL_LENGTH) while (yield* input.hasMore()) yield this.#prose(input.take(Infinity));
  }

  *#hold({ opener, closer, bracketed, alone }: Format): Waiting<{ text: string; closed: boolean }> {
    const nesting = new Nesting();
    let held = alone ? '' : this.#input.take(opener.length);
    let stretch = '';
    while (held.length <= MAX_CALL_LENGTH && (yield* this.#input.hasMore())) {
      const { text, found } = yield* this.#input.toward(closer);
      held += text;
      stretch += text;
      if (!found) continue;
      nesting.read(stretch);
      stretch = '';
      if (nesting.inValue || (bracketed && nesting.depth > 0)) continue;
      return { text: held, closed: held.length <= MAX_CALL_LENGTH };
    }
    return { text: held, closed: false };
  }

  /** All of the calls or none, since one may depend on another. */
  #eventsFor(calls: WrittenCall[]): ReplyEvent[] | undefined {
    const events: ReplyEvent[] = [];
    for (const call of calls) {
      const tool = this.#tools.get(call.name);
      if (!tool) return undefined;
      events.push({ type: 'toolCall', id: newToolCallId(), name: tool.name, arguments: argumentsOf(call, tool) });
    }
    return events.length > 0 ? events : undefined;
  }
}
