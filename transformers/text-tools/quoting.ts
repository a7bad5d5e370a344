const FENCE = 3;
/** Indentation, and the marks of lists and quotations. */
const MARGIN = /[\s>*+.)\d-]/;

interface Run {
  mark: string;
  length: number;
  startsLine: boolean;
}

/** Follows Markdown, to tell whether the next character is inside a code fence or inline code. */
export class Quoting {
  #run: Run | undefined;
  #open: (Run & { onFirstLine: boolean }) | undefined;
  /** The line so far would close the fence. */
  #closing = false;
  #inMargin = true;
  #lineIsBlank = true;

  /** Whether a character that is not a code mark would be quoted here. */
  isQuoted(): boolean {
    this.#endRun();
    return this.#open !== undefined;
  }

  read(text: string): void {
    for (const character of text) {
      if (character !== this.#run?.mark) this.#endRun();
      if (character === '\n') {
        this.#endLine();
        continue;
      }
      if (character === '`' || character === '~') {
        this.#run ??= { mark: character, length: 0, startsLine: this.#inMargin };
        this.#run.length++;
      }
      this.#inMargin &&= MARGIN.test(character);
      if (character.trim()) this.#lineIsBlank = this.#closing = false;
    }
  }

  #endRun(): void {
    const run = this.#run;
    const open = this.#open;
    if (!run) return;
    this.#run = undefined;
    if (!open) {
      if (run.mark === '`' || isFence(run)) this.#open = { ...run, onFirstLine: true };
    } else if (run.mark === open.mark) {
      const isInline = !isFence(open) || (open.onFirstLine && open.mark === '`');
      if (!isInline) this.#closing = run.startsLine && run.length >= open.length;
      else if (run.length === open.length) this.#open = undefined;
    }
  }

  #endLine(): void {
    const open = this.#open;
    // Inline code ends with its paragraph, so a stray backtick does not hide every later call.
    if (this.#closing || (open && open.length < FENCE && this.#lineIsBlank)) this.#open = undefined;
    if (open) open.onFirstLine = false;
    this.#closing = false;
    this.#inMargin = this.#lineIsBlank = true;
  }
}

function isFence({ startsLine, length }: Run): boolean {
  return startsLine && length >= FENCE;
}
