import { blocksOf, type JsonObject, type Message, type ToolUseBlock, textOf } from 'ccr-router/plugin-api';

interface KnownFile {
  text: string;
  /** The texts that were known before the latest read, if that read covered only part of the file. */
  earlier: string[];
}

/** Claude Code shows and edits every file with LF, and restores its CRLF when it writes. */
export function normaliseLineEnds(text: string): string {
  return text.replaceAll('\r\n', '\n');
}

/** Reconstructs each file's text from a conversation: its latest read, with the edits and writes made since. */
export class KnownFiles {
  readonly #files = new Map<unknown, KnownFile>();

  constructor(messages: Message[]) {
    const blocks = messages.flatMap((message) => blocksOf(message.content));
    const results = new Map(blocks.flatMap((b) => (b.type === 'tool_result' ? [[b.tool_use_id, b] as const] : [])));
    for (const block of blocks) {
      if (block.type !== 'tool_use') continue;
      const result = results.get(block.id);
      if (!result || result.is_error) continue;
      if (block.name === 'Read') this.#applyRead(block, textOf(result.content));
      else this.applyToolCall(block.name, block.input);
    }
  }

  /**
   * Returns the text to compare an edit with. Returns `undefined` if the file is unknown, if the edit replaces all
   * matches, or if it may be meant for a part of the file that the latest read left out.
   */
  findTextForEdit({ file_path, old_string, replace_all }: JsonObject): string | undefined {
    const file = this.#files.get(file_path);
    if (replace_all || typeof old_string !== 'string') return undefined;
    return file?.earlier.some((text) => text.includes(old_string)) ? undefined : file?.text;
  }

  /** Applies a tool call to the file that it names. If the call's effect is not known, the file is forgotten. */
  applyToolCall(tool: string, input: JsonObject): void {
    const { file_path, content } = input;
    const file = this.#files.get(file_path);
    const text = tool === 'Edit' && file ? applyEdit(file.text, input) : undefined;
    if (file && text !== undefined) file.text = text;
    else if (tool === 'Write' && typeof content === 'string')
      this.#files.set(file_path, { text: normaliseLineEnds(content), earlier: [] });
    else this.#files.delete(file_path);
  }

  #applyRead({ input: { file_path, offset, limit } }: ToolUseBlock, listing: string): void {
    if (listing.startsWith('File unchanged')) return;
    const text = stripLineNumbers(listing);
    const before = offset || limit ? this.#files.get(file_path) : undefined;
    if (text === undefined) this.#files.delete(file_path);
    else this.#files.set(file_path, { text, earlier: before ? [...before.earlier, before.text] : [] });
  }
}

/**
 * Extracts a file's text from a `Read` result. Only the first run of consecutively numbered lines is used, which leaves
 * out the system reminders around it.
 */
function stripLineNumbers(listing: string): string | undefined {
  const lines: string[] = [];
  let first: number | undefined;
  for (const line of normaliseLineEnds(listing).split('\n')) {
    const prefix = /^ *(\d+)(?:[\t→]|$)/.exec(line);
    if (prefix) first ??= Number(prefix[1]);
    if (first === undefined) continue;
    if (!prefix || Number(prefix[1]) !== first + lines.length) break;
    lines.push(line.slice(prefix[0].length));
  }
  return first === undefined ? undefined : lines.join('\n');
}

function applyEdit(text: string, { old_string, new_string, replace_all }: JsonObject): string | undefined {
  if (typeof old_string !== 'string' || typeof new_string !== 'string' || !old_string) return undefined;
  const parts = text.split(normaliseLineEnds(old_string));
  return parts.length === 2 || (replace_all && parts.length > 2)
    ? parts.join(normaliseLineEnds(new_string))
    : undefined;
}
