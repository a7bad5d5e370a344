import { partialEnd } from 'ccr-router/plugin-api';

/** A step of reading, which yields `undefined` to wait for the next chunk. */
export type Waiting<Result> = Generator<undefined, Result>;

/** Text that is still arriving. No answer depends on where its chunks were cut. */
export class Input {
  rest = '';
  ended = false;

  take(length: number): string {
    const taken = this.rest.slice(0, length);
    this.rest = this.rest.slice(length);
    return taken;
  }

  *hasMore(): Waiting<boolean> {
    while (!this.rest && !this.ended) yield;
    return this.rest !== '';
  }

  *startsWith(marker: string): Waiting<boolean> {
    while (!this.ended && this.rest.length < marker.length && marker.startsWith(this.rest)) yield;
    return this.rest.startsWith(marker);
  }

  /** Takes some of the white space that comes next, or nothing if none does. */
  *space(): Waiting<string> {
    yield* this.hasMore();
    return this.take(this.rest.length - this.rest.trimStart().length);
  }

  /** Looks ahead, without taking anything. */
  *peek(length: number): Waiting<string> {
    while (!this.ended && this.rest.length < length) yield;
    return this.rest.slice(0, length);
  }

  /** Takes the text up to the end of `marker`, or else as much as cannot be part of one. */
  *toward(marker: string): Waiting<{ text: string; found: boolean }> {
    for (;;) {
      const at = this.rest.indexOf(marker);
      if (at >= 0) return { text: this.take(at + marker.length), found: true };
      const length = this.rest.length - (this.ended ? 0 : partialEnd(this.rest, marker));
      if (length > 0 || this.ended) return { text: this.take(length), found: false };
      yield;
    }
  }
}
