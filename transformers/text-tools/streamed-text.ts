import { partialEnd } from 'ccr-router/plugin-api';

/** The most whitespace that is skipped to find an optional marker. */
const MAX_SPACE_LENGTH = 32;

/** A read that may need more text. It yields `undefined` to wait for the next chunk. */
export type PendingRead<Result> = Generator<undefined, Result>;

/**
 * A buffer of text that is still arriving. Reads wait for enough text, so the way it was chunked changes no outcome.
 */
export class StreamedText {
  /** The text that has arrived and has not been consumed. */
  rest = '';
  ended = false;

  take(length: number): string {
    const taken = this.rest.slice(0, length);
    this.rest = this.rest.slice(length);
    return taken;
  }

  *hasMore(): PendingRead<boolean> {
    while (!this.rest && !this.ended) yield;
    return this.rest !== '';
  }

  /** Whether the text starts with `marker`, or may do so once more has arrived. It does not wait. */
  mayStartWith(marker: string): boolean {
    return this.rest.startsWith(marker) || (!this.ended && marker.startsWith(this.rest));
  }

  *startsWith(marker: string): PendingRead<boolean> {
    while (this.rest.length < marker.length && this.mayStartWith(marker)) yield;
    return this.rest.startsWith(marker);
  }

  /** Consumes one of `markers` and the whitespace before it. If none comes next, it consumes nothing. */
  *takeOneOf(markers: string[]): PendingRead<string> {
    const space = (yield* this.peek(0, MAX_SPACE_LENGTH, /\S/)).match(/^\s*/)?.[0] ?? '';
    for (const marker of markers) if (yield* this.startsWith(space + marker)) return this.take((space + marker).length);
    return '';
  }

  /** Consumes the leading whitespace that has arrived so far. Returns '' if the next character is not whitespace. */
  *takeSpace(): PendingRead<string> {
    yield* this.hasMore();
    return this.take(this.rest.length - this.rest.trimStart().length);
  }

  /** Returns `length` characters from `offset` on without consuming them, or fewer if one of them matches `last`. */
  *peek(offset: number, length: number, last?: RegExp): PendingRead<string> {
    for (;;) {
      const text = this.rest.slice(offset, offset + length);
      const at = last ? text.search(last) : -1;
      if (at >= 0) return text.slice(0, at + 1);
      if (this.ended || text.length === length) return text;
      yield;
    }
  }

  /**
   * Consumes the text up to and including `marker`. If the marker has not arrived, it consumes only the text that
   * cannot be the start of it.
   */
  *takeThrough(marker: string): PendingRead<{ text: string; found: boolean }> {
    for (;;) {
      const at = this.rest.indexOf(marker);
      if (at >= 0) return { text: this.take(at + marker.length), found: true };
      const length = this.rest.length - (this.ended ? 0 : partialEnd(this.rest, marker));
      if (length > 0 || this.ended) return { text: this.take(length), found: false };
      yield;
    }
  }
}
