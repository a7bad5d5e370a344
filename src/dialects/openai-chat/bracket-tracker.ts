const [QUOTE, BACKSLASH, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\{}[]');

/** Tracks the nesting of JSON text that arrives in pieces, without parsing it. */
export class BracketTracker {
  depth = 0;
  /** How many outermost objects and arrays have ended. */
  closedValues = 0;
  #inString = false;
  #escaped = false;

  read(text: string): this {
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (this.#escaped) this.#escaped = false;
      else if (code === QUOTE) this.#inString = !this.#inString;
      else if (this.#inString) this.#escaped = code === BACKSLASH;
      else if (code === OPEN_BRACE || code === OPEN_BRACKET) this.depth++;
      else if ((code === CLOSE_BRACE || code === CLOSE_BRACKET) && --this.depth === 0) this.closedValues++;
    }
    return this;
  }
}
