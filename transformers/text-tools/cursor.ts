import { closingQuote, MOST_TOKENS } from '../common/tokens.js';

/** Reads a whole text from left to right. Too many steps are a RangeError. */
export class Cursor {
  #rest: string;
  #steps = MOST_TOKENS;

  constructor(text: string) {
    this.#rest = text;
  }

  get done(): boolean {
    return this.#rest.trimStart() === '';
  }

  /** Skips space and takes a match of `pattern`, which must be anchored. Without a match it stays where it is. */
  match(pattern: RegExp): RegExpExecArray | null {
    const text = this.#rest.trimStart();
    const match = pattern.exec(text);
    if (match) this.#take(this.#rest.length - text.length, match[0]);
    return match;
  }

  /** Takes the text before the first match of the global `pattern` that `accepts`, and skips that match. */
  until(pattern: RegExp, accepts: (match: string) => boolean = () => true): string | undefined {
    for (const { 0: match, index } of this.#rest.matchAll(pattern)) {
      if (accepts(match)) return this.#take(index, match);
      this.#step();
    }
    return undefined;
  }

  /** Takes the rest of a string literal, and skips its closing `quote`. */
  quoted(quote: string): string | undefined {
    const at = closingQuote(this.#rest, quote);
    return at < 0 ? undefined : this.#take(at, quote);
  }

  #take(length: number, skipped: string): string {
    this.#step();
    const taken = this.#rest.slice(0, length);
    this.#rest = this.#rest.slice(length + skipped.length);
    return taken;
  }

  #step(): void {
    if (--this.#steps < 0) throw new RangeError('too many tokens');
  }
}
