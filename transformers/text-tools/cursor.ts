/** Reads a whole text from left to right. */
export class Cursor {
  #rest: string;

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
    if (match) this.#rest = text.slice(match[0].length);
    return match;
  }

  /** Takes the text before the first match of the global `pattern` that `accepts`, and skips that match. */
  until(pattern: RegExp, accepts: (match: string) => boolean = () => true): string | undefined {
    const text = this.#rest;
    for (const { 0: match, index } of text.matchAll(pattern)) {
      if (!accepts(match)) continue;
      this.#rest = text.slice(index + match.length);
      return text.slice(0, index);
    }
    return undefined;
  }
}
