const FENCE = 3;
/** Indented this much further than its opening, a fence is part of the code. */
const CODE_INDENT = 4;
/** Indentation, and the marks of lists and quotations. */
const MARGIN = /[\s>*+.)\d-]/;
const MOST_MARGIN = 200;

interface Run {
  mark: string;
  length: number;
  /** What stands before it, if that is only the line's margin. */
  margin: string | undefined;
}

/** Follows Markdown, to tell whether the next character is inside a code fence or inline code. */
export class Quoting {
  #run: Run | undefined;
  #open: (Run & { onFirstLine: boolean }) | undefined;
  /** The line so far would close the fence. */
  #closing = false;
  /** The line so far, while that is only its margin. */
  #margin: string | undefined = '';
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
        this.#run ??= { mark: character, length: 0, margin: this.#margin };
        this.#run.length++;
      }
      const margin = this.#margin;
      this.#margin =
        margin !== undefined && MARGIN.test(character) ? margin.slice(-MOST_MARGIN) + character : undefined;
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
      if (!isInline) this.#closing = closesFence(run, open);
      else if (run.length === open.length) this.#open = undefined;
    }
  }

  #endLine(): void {
    const open = this.#open;
    // Inline code ends with its paragraph, so a stray backtick does not hide every later call.
    if (this.#closing || (open && open.length < FENCE && this.#lineIsBlank)) this.#open = undefined;
    if (open) open.onFirstLine = false;
    this.#closing = false;
    this.#margin = '';
    this.#lineIsBlank = true;
  }
}

function isFence({ margin, length }: Run): boolean {
  return margin !== undefined && length >= FENCE;
}

/** A fence in a deeper list or quotation is part of the code. */
function closesFence({ margin, length }: Run, { margin: opening = '', length: least }: Run): boolean {
  if (margin === undefined || length < least || margin.length >= opening.length + CODE_INDENT) return false;
  return margin.replace(/\s+/g, '') === opening.replace(/[^>]+/g, '');
}
