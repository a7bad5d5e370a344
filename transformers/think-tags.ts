import { type Plugin, parseOptions, partialEnd, type ReplyEvent } from 'ccr-router/plugin-api';
import { type ThinkOptions, thinkOptions } from './common/think-options.js';

/** Turns a think section at the start of a reply into thinking. A tag later in the answer stays text. */
export default (given: unknown): Plugin => {
  const options = parseOptions(thinkOptions, given);
  return {
    name: 'think-tags',
    async *handle(ctx, next) {
      const section = new ThinkSection(options);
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

/** Splits streamed text into a leading think section and the answer. Text that may be part of a tag is buffered. */
class ThinkSection {
  found = false;
  /** Set to false if the provider sends thinking separately, because the text then holds only the answer. */
  startsOpen: boolean;
  readonly #tags: ThinkOptions['tags'];
  #phase: 'before' | 'inside' | 'after' | 'passed' = 'before';
  #closer = '';
  #leadingSpace = '';
  #buffer = '';

  constructor({ tags, startsOpen }: ThinkOptions) {
    this.#tags = tags;
    this.startsOpen = startsOpen;
  }

  get passed(): boolean {
    return this.#phase === 'passed';
  }

  *feed(text: string): Generator<ReplyEvent> {
    this.#buffer += text;
    if (this.#phase === 'before') yield* this.#findOpener();
    if (this.#phase === 'inside') yield* this.#findCloser();
    if (this.#phase !== 'after') return;
    this.#buffer = this.#buffer.trimStart();
    if (this.#buffer) yield* this.flush();
  }

  *flush(): Generator<ReplyEvent> {
    const text = this.#phase === 'before' ? this.#leadingSpace + this.#buffer : this.#buffer;
    if (text) yield { type: this.#phase === 'inside' ? 'thinking' : 'text', text };
    this.#phase = 'passed';
  }

  *#findOpener(): Generator<ReplyEvent> {
    const start = this.#buffer.trimStart();
    this.#leadingSpace += this.#buffer.slice(0, this.#buffer.length - start.length);
    this.#buffer = start;

    const opened = this.#tags.find(([opener]) => start.startsWith(opener) || opener.startsWith(start));
    if (opened && start.length < opened[0].length) return;
    const closer = (opened ?? (this.startsOpen ? this.#tags[0] : undefined))?.[1];
    if (!closer) return yield* this.flush();
    this.found = true;
    this.#phase = 'inside';
    this.#closer = closer;
    this.#buffer = start.slice(opened?.[0].length);
  }

  *#findCloser(): Generator<ReplyEvent> {
    const buffer = this.#buffer;
    const close = buffer.indexOf(this.#closer);
    const end = close < 0 ? buffer.length - partialEnd(buffer, this.#closer) : close;
    if (end > 0) yield { type: 'thinking', text: buffer.slice(0, end) };
    this.#buffer = buffer.slice(close < 0 ? end : end + this.#closer.length);
    if (close >= 0) this.#phase = 'after';
  }
}
