import { type Plugin, parseOptions, partialEnd, type ReplyEvent } from 'ccr-router/plugin-api';
import { ANALYSIS_TAGS, type ThinkOptions, thinkOptions } from './common/think-options.js';

/** A tagged part of a reply. */
interface Section {
  type: 'thinking' | 'text';
  opener: string;
  closers: string[];
  /** Matches any of `closers`, so that the text is searched only once. */
  closerPattern: RegExp;
  /** Whether it is a message in gpt-oss's harmony format, which more such messages may follow. */
  isHarmony: boolean;
}

/** The messages of the harmony format. One that names a recipient is a tool call, and is left to `text-tools`. */
const HARMONY_SECTIONS = ['analysis', 'commentary', 'final', 'final <|constrain|>json'].flatMap((channel) =>
  ['', '<|start|>assistant'].map(
    (start): Section => ({
      ...createSection(`${start}<|channel|>${channel}<|message|>`, ['<|end|>', '<|return|>']),
      type: channel === 'analysis' ? 'thinking' : 'text',
      isHarmony: true,
    }),
  ),
);

/** Turns a think section at the start of a reply into thinking. A tag later in the answer stays text. */
export default (given: unknown): Plugin => {
  const { tags, startsOpen } = parseOptions(thinkOptions, given);
  const sections = listSections(tags);
  return {
    name: 'think-tags',
    async *handle(ctx, next) {
      const splitter = new SectionSplitter(sections, startsOpen);
      for await (const event of next()) {
        if (splitter.passed) yield event;
        else if (event.type === 'text') yield* splitter.feed(event.text);
        else if (event.type === 'toolCall' || event.type === 'block' || event.type === 'stop')
          yield* [...splitter.flush(), event];
        else {
          if (event.type === 'thinking') splitter.startsOpen = false;
          yield event;
        }
      }
      if (splitter.found.has('thinking')) ctx.note('turned a think section into thinking');
      else if (splitter.found.has('text')) ctx.note('removed the channel headers from the answer');
    },
  };
};

function listSections(tags: ThinkOptions['tags']): Section[] {
  return tags.flatMap(([opener, closer]): Section | Section[] =>
    opener === ANALYSIS_TAGS[0] && closer === ANALYSIS_TAGS[1] ? HARMONY_SECTIONS : createSection(opener, [closer]),
  );
}

function createSection(opener: string, closers: string[]): Section {
  const closerPattern = new RegExp(closers.map((closer) => closer.replace(/\W/g, '\\$&')).join('|'));
  return { type: 'thinking', opener, closers, closerPattern, isHarmony: false };
}

/** Splits streamed text into its leading sections and the answer. Text that may be part of a tag is buffered. */
class SectionSplitter {
  /** The types of the sections so far. */
  readonly found = new Set<Section['type']>();
  /** Set to false if the provider sends thinking separately, because the text then holds only the answer. */
  startsOpen: boolean;
  /** Whether the rest of the reply is the answer. */
  passed = false;
  /** The sections that may come next. */
  #expected: Section[];
  #open: Section | undefined;
  #isHarmony = false;
  #leadingSpace = '';
  #buffer = '';

  constructor(sections: Section[], startsOpen: boolean) {
    this.#expected = sections;
    this.startsOpen = startsOpen;
  }

  *feed(text: string): Generator<ReplyEvent> {
    this.#buffer += text;
    for (let hasMoved = true; hasMoved; )
      hasMoved = yield* this.#open ? this.#findCloser(this.#open) : this.#findOpener();
  }

  /** Lets go of the buffered text, because an event that is not text comes next. */
  *flush(): Generator<ReplyEvent> {
    const text = this.#leadingSpace + this.#buffer;
    const isCutHeader = this.#isHarmony && !this.#open;
    if (text && !isCutHeader) yield { type: this.#open?.type ?? 'text', text };
    this.#buffer = '';
    this.passed = !this.#isHarmony;
  }

  /** Returns whether a section was opened. */
  *#findOpener(): Generator<ReplyEvent, boolean> {
    const start = this.#buffer.trimStart();
    if (this.found.size === 0) this.#leadingSpace += this.#buffer.slice(0, this.#buffer.length - start.length);
    this.#buffer = start;
    if (!start) return false;

    const opened = this.#expected.find(({ opener }) => start.startsWith(opener) || opener.startsWith(start));
    if (opened && start.length < opened.opener.length) return false;
    const section = opened ?? (this.startsOpen ? this.#expected[0] : undefined);
    if (!section) {
      this.passed = true;
      yield { type: 'text', text: this.#leadingSpace + start };
      return false;
    }
    if (this.found.has(section.type)) yield { type: section.type, text: '\n\n' };
    this.found.add(section.type);
    this.startsOpen = false;
    this.#open = section;
    this.#isHarmony = section.isHarmony;
    this.#expected = section.isHarmony ? HARMONY_SECTIONS : [];
    this.#leadingSpace = '';
    this.#buffer = start.slice(opened?.opener.length);
    return true;
  }

  /** Returns whether the section was closed. */
  *#findCloser({ type, closers, closerPattern }: Section): Generator<ReplyEvent, boolean> {
    const buffer = this.#buffer;
    const close = closerPattern.exec(buffer);
    const end = close?.index ?? buffer.length - Math.max(...closers.map((closer) => partialEnd(buffer, closer)));
    if (end > 0) yield { type, text: buffer.slice(0, end) };
    this.#buffer = buffer.slice(end + (close?.[0].length ?? 0));
    if (close) this.#open = undefined;
    return close !== null;
  }
}
