const MIN_FENCE_LENGTH = 3;
/** A fence that is indented this much further than the opening fence is part of the code. */
const CODE_INDENT = 4;
/** The characters of a line's margin: indentation, and the markers of lists and block quotes. */
const MARGIN = /[\s>*+.)\d-]/;
const MAX_MARGIN_LENGTH = 200;

/** A run of backticks or tildes. */
interface DelimiterRun {
  mark: string;
  length: number;
  /** The text before the run on its line, or `undefined` if that text is more than a margin. */
  margin: string | undefined;
}

/** Tracks Markdown as it arrives, to tell whether the next character is inside a code fence or inline code. */
export class MarkdownCodeTracker {
  #run: DelimiterRun | undefined;
  /** The run that opened the current fence or inline code. */
  #open: (DelimiterRun & { onFirstLine: boolean }) | undefined;
  /** Whether the fence would close if the line ended here. */
  #closing = false;
  /** The line so far, or `undefined` once it has more than a margin. */
  #margin: string | undefined = '';
  #lineIsBlank = true;

  /** Whether the next character is inside code, provided that it is not a backtick or a tilde. */
  isInCode(): boolean {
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
        margin !== undefined && MARGIN.test(character) ? margin.slice(-MAX_MARGIN_LENGTH) + character : undefined;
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
    if (this.#closing || (open && open.length < MIN_FENCE_LENGTH && this.#lineIsBlank)) this.#open = undefined;
    if (open) open.onFirstLine = false;
    this.#closing = false;
    this.#margin = '';
    this.#lineIsBlank = true;
  }
}

function isFence({ margin, length }: DelimiterRun): boolean {
  return margin !== undefined && length >= MIN_FENCE_LENGTH;
}

/** A fence inside a deeper list or block quote is part of the code, and closes nothing. */
function closesFence(
  { margin, length }: DelimiterRun,
  { margin: opening = '', length: minLength }: DelimiterRun,
): boolean {
  if (margin === undefined || length < minLength || margin.length >= opening.length + CODE_INDENT) return false;
  return margin.replace(/\s+/g, '') === opening.replace(/[^>]+/g, '');
}
