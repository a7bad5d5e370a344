import { isObject } from '../base/json.js';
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

export interface FileBlock extends MediaBlock {
  source: { type: 'base64'; media_type: string; data: string } | { type: 'url'; url: string };
}

/** What every dialect can say. */
export type PlainBlock = TextBlock | FileBlock;

export interface MediaSupport {
  images: boolean;
  documents: boolean;
  note: AddNote;
}

/** Content in the terms that any model understands. What cannot be put so is replaced by a fixed note. */
export function plainContent(content: string | Block[] | undefined, support: MediaSupport): PlainBlock[] {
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
  if (source.type === 'content') return [...heading, ...plainContent(source.content, support)];
  const readable = type === 'image' ? support.images : support.documents;
  if (readable && (source.type === 'base64' || source.type === 'url')) return { ...block, source };
  return createPlaceholder(type, support);
}

function createPlaceholder(what: string, support: MediaSupport): TextBlock {
  support.note('omitted', `replaced by a note, since the model cannot read it: ${what}`);
  return textBlock(`[${what} left out: this model cannot read it]`);
}

/** The fields of these blocks are not checked at the edge, so they may hold anything. */
function readString(field: unknown): string {
  return typeof field === 'string' ? field : '';
}

function readObjects(list: unknown): Record<string, unknown>[] {
  return Array.isArray(list) ? list.filter(isObject) : [];
}

/** A file's own URL, or its bytes as a data URL. */
export function toFileUrl({ source }: FileBlock): string {
  return source.type === 'url' ? source.url : `data:${source.media_type};base64,${source.data}`;
}

/** A result's text for a protocol with no error flag. It is never empty, which some providers refuse. */
export function resultText({ is_error }: ToolResultBlock, content: PlainBlock[]): string {
  const text = textOf(content) || (content.length > 0 ? '(see the attached file)' : '(no output)');
  return is_error ? `Error: ${text}` : text;
}
