import { findClosingQuote, MAX_LEXEMES } from '../../common/lexer.js';

/** Consumes a complete text from left to right. Its methods throw a RangeError after too many steps. */
export class TextCursor {
  #rest: string;
  #stepsLeft = MAX_LEXEMES;

  constructor(text: string) {
    this.#rest = text;
  }

  get done(): boolean {
    return this.#rest.trimStart() === '';
  }

  /**
   * Skips whitespace and consumes a match of `pattern`, which must be anchored. Without a match, nothing is consumed.
   */
  match(pattern: RegExp): RegExpExecArray | null {
    const text = this.#rest.trimStart();
    const match = pattern.exec(text);
    if (match) this.#take(this.#rest.length - text.length, match[0]);
    return match;
  }

  /** Returns the text before the first match that `accepts` approves, and skips the match. `pattern` must be global. */
  readUntil(pattern: RegExp, accepts: (match: string) => boolean = () => true): string | undefined {
    for (const { 0: match, index } of this.#rest.matchAll(pattern)) {
      if (accepts(match)) return this.#take(index, match);
      this.#countStep();
    }
    return undefined;
  }

  /** Returns the text before the first `marker`, and skips the marker. */
  readThrough(marker: string): string | undefined {
    const at = this.#rest.indexOf(marker);
    return at < 0 ? undefined : this.#take(at, marker);
  }

  /** Returns the rest of a string literal, and skips its closing `quote`. */
  readQuoted(quote: string): string | undefined {
    const at = findClosingQuote(this.#rest, quote);
    return at < 0 ? undefined : this.#take(at, quote);
  }

  #take(length: number, skipped: string): string {
    this.#countStep();
    const taken = this.#rest.slice(0, length);
    this.#rest = this.#rest.slice(length + skipped.length);
    return taken;
  }

  #countStep(): void {
    if (--this.#stepsLeft < 0) throw new RangeError('too many tokens');
  }
}
