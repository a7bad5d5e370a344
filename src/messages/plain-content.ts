// Reduces content to text and files, for dialects that lack Anthropic's other kinds of block.
import { isObject } from '../base/json.js';
import type { FileType } from './activity.js';
import type { AddNote } from './notes.js';
import {
  type Block,
  blocksOf,
  type MediaBlock,
  type TextBlock,
  type ToolResultBlock,
  textBlock,
  textOf,
} from './request.js';

/** The text of a tool result that holds only files. */
export const SEE_ATTACHMENT = '(see the attached file)';

export interface FileBlock extends MediaBlock {
  source: { type: 'base64'; media_type: string; data: string } | { type: 'url'; url: string };
}

/** A block that every dialect can encode. */
export type PlainBlock = TextBlock | FileBlock;

/** The kinds of file that the target reads, and where to note a block that is left out. */
export interface MediaSupport {
  images: boolean;
  documents: boolean;
  note: AddNote;
}

/** Converts content to blocks that the target can read. A block that cannot be converted becomes a placeholder. */
export function toPlainContent(content: string | Block[] | undefined, support: MediaSupport): PlainBlock[] {
  const blocks = blocksOf(content);
  return blocks.every(isNonEmptyText) ? blocks : blocks.flatMap((block) => toPlainBlock(block, support));
}

function isNonEmptyText(block: Block): block is TextBlock {
  return block.type === 'text' && block.text !== '';
}

function toPlainBlock(block: Block, support: MediaSupport): PlainBlock | PlainBlock[] {
  switch (block.type) {
    case 'text':
      return block.text ? block : [];
    case 'image':
    case 'document':
      return toPlainFile(block, support);
    case 'tool_reference':
      return textBlock(`The tool ${block.tool_name} is now available.`);
    case 'server_tool_use':
      return textBlock(`[Used ${readString(block.name)}: ${JSON.stringify(block.input)}]`);
    case 'web_search_tool_result':
      return textBlock(
        [
          '[Search results]',
          ...readObjects(block.content).map(({ title, url }) => `${readString(title)}: ${readString(url)}`),
        ].join('\n'),
      );
    case 'search_result':
      return textBlock(
        [
          `${readString(block.title)} (${readString(block.source)})`,
          ...readObjects(block.content).map(({ text }) => readString(text)),
        ].join('\n'),
      );
    case 'thinking':
    case 'redacted_thinking':
      return [];
    default:
      return createPlaceholder(`${block.type} block`, support);
  }
}

function toPlainFile(block: MediaBlock, support: MediaSupport): PlainBlock | PlainBlock[] {
  const { source, type, title } = block;
  const heading = title ? [textBlock(title)] : [];
  if (source.type === 'text') return [...heading, textBlock(source.data)];
  if (source.type === 'content') return [...heading, ...toPlainContent(source.content, support)];
  const readable = type === 'image' ? support.images : support.documents;
  if (readable && (source.type === 'base64' || source.type === 'url')) return { ...block, source };
  return createPlaceholder(type, support, type);
}

function createPlaceholder(what: string, support: MediaSupport, file?: FileType): TextBlock {
  support.note('omitted', `replaced by a note, since the model cannot read it: ${what}`, file);
  return textBlock(`[${what} left out: this model cannot read it]`);
}

/** `parseRequest` does not check the fields of search and server tool blocks, so they may hold anything. */
function readString(field: unknown): string {
  return typeof field === 'string' ? field : '';
}

function readObjects(list: unknown): Record<string, unknown>[] {
  return Array.isArray(list) ? list.filter(isObject) : [];
}

/** Returns a file's own URL, or its bytes as a data URL. */
export function toFileUrl({ source }: FileBlock): string {
  return source.type === 'url' ? source.url : `data:${source.media_type};base64,${source.data}`;
}

/**
 * Returns a tool result's text, for a protocol that has no error flag. The text is never empty, because some providers
 * refuse an empty result.
 */
export function formatResultText({ is_error }: ToolResultBlock, content: PlainBlock[]): string {
  const text = textOf(content) || (content.length > 0 ? SEE_ATTACHMENT : '(no output)');
  return is_error ? `Error: ${text}` : text;
}
