// These classes track the nesting of a tool call's body as it arrives, because a closing marker inside one of its
// values does not end the tool call.

const MAX_ATTRIBUTES_LENGTH = 256;

export interface Nesting {
  readonly depth: number;
  readonly inValue: boolean;
  read(chunk: string): void;
}

/** Tracks values between tags. A value may itself contain such elements, as a file about tool calls would. */
export class TagNesting implements Nesting {
  readonly tags: RegExp;
  depth: number;
  /** The end of the previous chunk, if it may be the start of a tag. */
  #partial = '';

  constructor(name: string, depth = 0) {
    // An opening tag is `<name=key>` or `<name name="key">`, and is not self-closing. GLM's `<arg_value>` has no key.
    const attributes = name.endsWith('arg_value') ? '' : `(?:=| name=")[^<>]{0,${MAX_ATTRIBUTES_LENGTH}}(?<!/)`;
    this.tags = new RegExp(`<${name}${attributes}>|</${name}>`, 'g');
    this.depth = depth;
  }

  get inValue(): boolean {
    return this.depth > 0;
  }

  /** Counts one match of `tags`, and returns the new depth. */
  count(tag: string): number {
    this.depth = tag.startsWith('</') ? Math.max(0, this.depth - 1) : this.depth + 1;
    return this.depth;
  }

  read(chunk: string): void {
    const text = this.#partial + chunk;
    for (const tag of text.match(this.tags) ?? []) this.count(tag);
    this.#partial = /<[^<>]*$/.exec(text.slice(-2 * MAX_ATTRIBUTES_LENGTH))?.[0] ?? '';
  }
}

/** Tracks values between two fixed markers. They may be the same marker, which then works like a quote. */
export class MarkerNesting implements Nesting {
  depth = 0;
  readonly #opening: string;
  readonly #closing: string;
  readonly #markers: RegExp;
  /** The end of the previous chunk, if it may be the start of a marker. */
  #partial = '';

  constructor(opening: string, closing = opening) {
    this.#opening = opening;
    this.#closing = closing;
    this.#markers = new RegExp([opening, closing].map((marker) => marker.replace(/\W/g, '\\$&')).join('|'), 'g');
  }

  get inValue(): boolean {
    return this.depth > 0;
  }

  read(chunk: string): void {
    const text = this.#partial + chunk;
    let end = 0;
    for (const { 0: marker, index } of text.matchAll(this.#markers)) {
      if (marker === this.#closing && this.depth > 0) this.depth--;
      else if (marker === this.#opening) this.depth++;
      end = index + marker.length;
    }
    this.#partial = text.slice(Math.max(end, text.length - Math.max(this.#opening.length, this.#closing.length)));
  }
}

/** Tracks the strings and brackets of JSON and Python literals. */
export class LiteralNesting implements Nesting {
  depth = 0;
  #quote = '';
  #isTriple = false;
  #escaped = false;
  /** The last unescaped character. `#repeats` counts how often it has come in a row, to detect triple quotes. */
  #last = '';
  #repeats = 0;

  get inValue(): boolean {
    return this.#quote !== '';
  }

  read(chunk: string): void {
    for (const character of chunk) {
      if (this.#escaped) {
        this.#escaped = false;
        continue;
      }
      this.#repeats = character === this.#last ? this.#repeats + 1 : 1;
      this.#last = character;
      if (this.#quote) this.#readQuoted(character);
      else this.#readBare(character);
    }
  }

  #readQuoted(character: string): void {
    this.#escaped = character === '\\';
    if (character === this.#quote && (!this.#isTriple || this.#repeats === 3)) this.#quote = '';
  }

  #readBare(character: string): void {
    if (character === '{' || character === '[' || character === '(') this.depth++;
    else if (character === '}' || character === ']' || character === ')') this.depth--;
    else if (character === '"' || character === "'") {
      this.#quote = character;
      this.#isTriple = this.#repeats === 3;
      if (this.#isTriple) this.#repeats = 0;
    }
  }
}
