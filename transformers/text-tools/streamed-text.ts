import { partialEnd } from 'ccr-router/plugin-api';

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

  *startsWith(marker: string): PendingRead<boolean> {
    while (!this.ended && this.rest.length < marker.length && marker.startsWith(this.rest)) yield;
    return this.rest.startsWith(marker);
  }

  /** Consumes the leading whitespace that has arrived so far. Returns '' if the next character is not whitespace. */
  *takeSpace(): PendingRead<string> {
    yield* this.hasMore();
    return this.take(this.rest.length - this.rest.trimStart().length);
  }

  /** Returns the next `length` characters without consuming them. */
  *peek(length: number): PendingRead<string> {
    while (!this.ended && this.rest.length < length) yield;
    return this.rest.slice(0, length);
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
