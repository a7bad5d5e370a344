import { type Plugin, parseOptions, partialEnd, type ReplyEvent } from 'ccr-router';
import { z } from 'zod';

export const thinkOptions = z.strictObject({
  /** The pairs that open and close a think section. */
  tags: z.array(z.tuple([z.string().min(1), z.string().min(1)])).default([
    ['<think>', '</think>'],
    ['[THINK]', '[/THINK]'],
  ]),
  /** The model's template writes the opening tag, so a reply starts inside the section. */
  startsOpen: z.boolean().default(false),
});

type Options = z.infer<typeof thinkOptions>;

/** Turns a think section at the start of a reply into thinking. A tag later in the answer stays text. */
export default (given: unknown): Plugin => {
  const settings = parseOptions(thinkOptions, given);
  return {
    name: 'think-tags',
    async *handle(ctx, next) {
      const section = new ThinkSection(settings);
      for await (const event of next()) {
        if (section.passed) yield event;
        else if (event.type === 'text') yield* section.feed(event.text);
        else if (event.type === 'toolCall' || event.type === 'block' || event.type === 'stop')
          yield* [...section.flush(), event];
        else {
          if (event.type === 'thinking') section.startsOpen = false;
          yield event;
        }
      }
      if (section.found) ctx.note('turned a think section into thinking');
    },
  };
};

class ThinkSection {
  found = false;
  /** Turned off when the provider has split the thinking off itself, which leaves only the answer in the text. */
  startsOpen: boolean;
  readonly #options: Options;
  #phase: 'before' | 'inside' | 'after' | 'passed' = 'before';
  #closer = '';
  #space = '';
  #held = '';

  constructor(settings: Options) {
    this.#options = settings;
    this.startsOpen = settings.startsOpen;
  }

  get passed(): boolean {
    return this.#phase === 'passed';
  }

  *feed(text: string): Generator<ReplyEvent> {
    this.#held += text;
    if (this.#phase === 'before') yield* this.#findOpener();
    if (this.#phase === 'inside') yield* this.#findCloser();
    if (this.#phase !== 'after') return;
    this.#held = this.#held.trimStart();
    if (this.#held) yield* this.flush();
  }

  *flush(): Generator<ReplyEvent> {
    const text = this.#phase === 'before' ? this.#space + this.#held : this.#held;
    if (text) yield { type: this.#phase === 'inside' ? 'thinking' : 'text', text };
    this.#phase = 'passed';
  }

  *#findOpener(): Generator<ReplyEvent> {
    const { tags } = this.#options;
    const start = this.#held.trimStart();
    this.#space += this.#held.slice(0, this.#held.length - start.length);
    this.#held = start;

    const opened = tags.find(([opener]) => start.startsWith(opener));
    if (!opened && tags.some(([opener]) => opener.startsWith(start))) return;
    const closer = (opened ?? (this.startsOpen ? tags[0] : undefined))?.[1];
    if (!closer) return yield* this.flush();
    this.found = true;
    this.#phase = 'inside';
    this.#closer = closer;
    this.#held = start.slice(opened?.[0].length);
  }

  *#findCloser(): Generator<ReplyEvent> {
    const held = this.#held;
    const close = held.indexOf(this.#closer);
    const end = close < 0 ? held.length - partialEnd(held, this.#closer) : close;
    if (end > 0) yield { type: 'thinking', text: held.slice(0, end) };
    this.#held = held.slice(close < 0 ? end : end + this.#closer.length);
    if (close >= 0) this.#phase = 'after';
  }
}
