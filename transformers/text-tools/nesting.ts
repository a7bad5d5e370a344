// These follow a call's body as it arrives, since a closing marker inside one of its values closes nothing.

const MOST_ATTRIBUTES = 256;

/** For values between tags. A value may hold such elements itself, as a file about tool calls does. */
export class TagNesting {
  readonly tags: RegExp;
  depth: number;
  /** What may be the start of a tag. */
  #partial = '';

  constructor(name: string, depth = 0) {
    const attributes = name === 'arg_value' ? '' : `(?:=| name=")[^<>]{0,${MOST_ATTRIBUTES}}(?<!/)`;
    this.tags = new RegExp(`<${name}${attributes}>|</${name}>`, 'g');
    this.depth = depth;
  }

  get inValue(): boolean {
    return this.depth > 0;
  }

  /** Takes a match of `tags`, and gives the depth after it. */
  count(tag: string): number {
    this.depth = tag.startsWith('</') ? Math.max(0, this.depth - 1) : this.depth + 1;
    return this.depth;
  }

  read(chunk: string): void {
    const text = this.#partial + chunk;
    for (const tag of text.match(this.tags) ?? []) this.count(tag);
    this.#partial = /<[^<>]*$/.exec(text.slice(-2 * MOST_ATTRIBUTES))?.[0] ?? '';
  }
}

/** For the literals of JSON and Python. */
export class LiteralNesting {
  depth = 0;
  #quote = '';
  #isTriple = false;
  #escaped = false;
  /** The last character that was not escaped, and how many times running it has come. */
  #last = '';
  #run = 0;

  get inValue(): boolean {
    return this.#quote !== '';
  }

  read(chunk: string): void {
    for (const character of chunk) {
      if (this.#escaped) {
        this.#escaped = false;
        continue;
      }
      this.#run = character === this.#last ? this.#run + 1 : 1;
      this.#last = character;
      if (this.#quote) this.#readQuoted(character);
      else this.#readBare(character);
    }
  }

  #readQuoted(character: string): void {
    this.#escaped = character === '\\';
    if (character === this.#quote && (!this.#isTriple || this.#run === 3)) this.#quote = '';
  }

  #readBare(character: string): void {
    if (character === '{' || character === '[') this.depth++;
    else if (character === '}' || character === ']') this.depth--;
    else if (character === '"' || character === "'") {
      this.#quote = character;
      this.#isTriple = this.#run === 3;
      if (this.#isTriple) this.#run = 0;
    }
  }
}
