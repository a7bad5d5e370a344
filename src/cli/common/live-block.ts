import type { WriteStream } from 'node:tty';

/**
 * Erases the cursor's line, and then the rest of the screen from the second column. An erasure from the top left corner
 * would make tmux copy the screen to its scrollback at each redraw.
 */
const CLEAR_TO_END = '\r\x1b[K\x1b[C\x1b[J\r';
const WRAP_OFF = '\x1b[?7l';
const WRAP_ON = '\x1b[?7h';
/** A terminal that states no size is taken to have this one. */
const DEFAULT_SIZE = { columns: 80, rows: 24 };

/**
 * Lines at the end of a terminal's output that are redrawn in place. The cursor rests at the block's start, so the block
 * can be erased without counting its rows, even after a resize has rewrapped them.
 */
export class LiveBlock {
  readonly #terminal: WriteStream;
  #drawn = '';

  /** Returns nothing if the stream is not a terminal that can move its cursor. */
  static open(stream: WriteStream): LiveBlock | undefined {
    return stream.isTTY && process.env.TERM !== 'dumb' ? new LiveBlock(stream) : undefined;
  }

  private constructor(terminal: WriteStream) {
    this.#terminal = terminal;
    process.once('exit', () => this.clear());
    for (const signal of ['SIGINT', 'SIGTERM'] as const) {
      // The signal is sent again, so that the process ends as it would without this handler.
      process.once(signal, () => {
        this.clear();
        process.kill(process.pid, signal);
      });
    }
  }

  /** The block takes at most half of the screen, so that the output above it stays in view. */
  get maxLines(): number {
    return Math.max(1, Math.floor((this.#terminal.rows || DEFAULT_SIZE.rows) / 2));
  }

  /** The lines must hold no control characters. */
  draw(lines: string[]): void {
    if (lines.length === 0) {
      this.clear();
      return;
    }
    const width = (this.#terminal.columns || DEFAULT_SIZE.columns) - 1;
    const text = lines.map((line) => [...line].slice(0, width).join('')).join('\n');
    if (text === this.#drawn) return;
    this.#drawn = text;
    const backToStart = lines.length > 1 ? `\r\x1b[${lines.length - 1}A` : '\r';
    // A character may be two columns wide, so the terminal is also told not to wrap.
    this.#terminal.write(CLEAR_TO_END + WRAP_OFF + text + WRAP_ON + backToStart);
  }

  /** Call this before anything else is printed. */
  clear(): void {
    if (this.#drawn) this.#terminal.write(CLEAR_TO_END);
    this.#drawn = '';
  }
}
