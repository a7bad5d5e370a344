const VALUE_TAG = /<(\/?)(?:(?:xai:|｜DSML｜)?parameter|arg_value)\b/g;

/** Follows a call's body, since a closing marker inside one of its values closes nothing. */
export class Nesting {
  depth = 0;
  #syntax: 'literals' | 'tags' | undefined;
  #quote = '';
  #escaped = false;
  #inTag = false;

  get inValue(): boolean {
    return this.#inTag || this.#quote !== '';
  }

  read(text: string): void {
    const first = this.#syntax ?? /[{(]|<(?:(?:xai:|｜DSML｜)?parameter|arg_key)/.exec(text)?.[0];
    if (!first) return;
    this.#syntax ??= first.startsWith('<') ? 'tags' : 'literals';
    if (this.#syntax === 'literals') for (const character of text) this.#readLiteral(character);
    else for (const [, slash] of text.matchAll(VALUE_TAG)) this.#inTag = !slash;
  }

  #readLiteral(character: string): void {
    if (this.#escaped) this.#escaped = false;
    else if (this.#quote) {
      this.#escaped = character === '\\';
      if (character === this.#quote) this.#quote = '';
    } else if (character === '"' || character === "'") this.#quote = character;
    else if (character === '{' || character === '[') this.depth++;
    else if (character === '}' || character === ']') this.depth--;
  }
}
