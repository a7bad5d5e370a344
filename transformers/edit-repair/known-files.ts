import { blocksOf, type JsonObject, type Message, type ToolUseBlock, textOf } from 'ccr-router/plugin-api';

interface KnownFile {
  text: string;
  /** What was seen before a read of only part of the file. */
  earlier: string[];
}

/** Claude Code shows and edits every file with LF, and restores its CRLF when it writes. */
export function withLf(text: string): string {
  return text.replaceAll('\r\n', '\n');
}

/** What a conversation shows of each file: its latest read, with the changes made since. */
export class KnownFiles {
  readonly #files = new Map<unknown, KnownFile>();

  constructor(messages: Message[]) {
    const blocks = messages.flatMap((message) => blocksOf(message.content));
    const results = new Map(blocks.flatMap((b) => (b.type === 'tool_result' ? [[b.tool_use_id, b] as const] : [])));
    for (const block of blocks) {
      if (block.type !== 'tool_use') continue;
      const result = results.get(block.id);
      if (!result || result.is_error) continue;
      if (block.name === 'Read') this.#read(block, textOf(result.content));
      else this.change(block.name, block.input);
    }
  }

  /** The file's text, unless it is unknown or the edit may be meant for a part that the latest read left out. */
  textToRepairBy({ file_path, old_string, replace_all }: JsonObject): string | undefined {
    const file = this.#files.get(file_path);
    if (replace_all || typeof old_string !== 'string') return undefined;
    return file?.earlier.some((text) => text.includes(old_string)) ? undefined : file?.text;
  }

  /** Follows a call that names a file. One whose effect is not known makes the file unknown. */
  change(tool: string, input: JsonObject): void {
    const { file_path, content } = input;
    const file = this.#files.get(file_path);
    const text = tool === 'Edit' && file ? afterEdit(file.text, input) : undefined;
    if (file && text !== undefined) file.text = text;
    else if (tool === 'Write' && typeof content === 'string')
      this.#files.set(file_path, { text: withLf(content), earlier: [] });
    else this.#files.delete(file_path);
  }

  #read({ input: { file_path, offset, limit } }: ToolUseBlock, listing: string): void {
    if (listing.startsWith('File unchanged')) return;
    const text = unnumbered(listing);
    const before = offset || limit ? this.#files.get(file_path) : undefined;
    if (text === undefined) this.#files.delete(file_path);
    else this.#files.set(file_path, { text, earlier: before ? [...before.earlier, before.text] : [] });
  }
}

/** The first run of consecutively numbered lines, which leaves out the reminders around it. */
function unnumbered(listing: string): string | undefined {
  const lines: string[] = [];
  let first: number | undefined;
  for (const line of withLf(listing).split('\n')) {
    const prefix = /^ *(\d+)(?:[\t→]|$)/.exec(line);
    if (prefix) first ??= Number(prefix[1]);
    if (first === undefined) continue;
    if (!prefix || Number(prefix[1]) !== first + lines.length) break;
    lines.push(line.slice(prefix[0].length));
  }
  return first === undefined ? undefined : lines.join('\n');
}

function afterEdit(text: string, { old_string, new_string, replace_all }: JsonObject): string | undefined {
  if (typeof old_string !== 'string' || typeof new_string !== 'string' || !old_string) return undefined;
  const parts = text.split(withLf(old_string));
  return parts.length === 2 || (replace_all && parts.length > 2) ? parts.join(withLf(new_string)) : undefined;
}
