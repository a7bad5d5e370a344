import type { JsonObject } from '../../base/json.js';
import type { AssistantTurn, UserTurn } from '../../messages/history.js';
import { CUSTOM_INPUT, getNativeItem, getOpaque } from '../../messages/native.js';
import { formatResultText, type PlainBlock, toFileUrl } from '../../messages/plain-content.js';
import { type Block, type ToolUseBlock, textBlock, textOf } from '../../messages/request.js';
import { listAttachments } from '../encoding/attachments.js';
import { linkToBlocks } from '../encoding/origin.js';
import type { Prompt } from '../prompt.js';
import { readDialectState } from '../reply-builder.js';
import { type LayoutEntry, layout } from './layout.js';
import type { InputItem, InputPart } from './wire.js';

/** An item that the router wrote, or one that it passes on as the client wrote it. */
type Item = InputItem | JsonObject;

export function encodeInput(prompt: Prompt): Item[] {
  const sentCallIds = new Set<unknown>();
  const items = prompt.turns.flatMap((turn) => {
    if (turn.role === 'user') return encodeUserTurn(turn, prompt, sentCallIds);
    for (const block of turn.content)
      sentCallIds.add(block.type === 'tool_use' ? block.id : getOpaque(block)?.value.call_id);
    return encodeAssistantTurn(turn, prompt);
  });
  if (prompt.format?.type !== 'json_object') return items;
  // OpenAI refuses `json_object` unless `input` mentions JSON. A mention in `instructions` does not count.
  const role = prompt.target.quirks.systemPrompt ? 'system' : 'user';
  return [{ type: 'message', role, content: [{ type: 'input_text', text: 'Reply in JSON.' }] }, ...items];
}

/**
 * Rebuilds a turn's items in their original order, by filling the carried layout with the text and tool calls of the
 * transcript. Any text and tool calls that the layout does not list come last.
 */
function encodeAssistantTurn(turn: AssistantTurn, prompt: Prompt): Item[] {
  const entries = readDialectState(turn, prompt, layout) ?? listClientLayout(turn.content);
  const calls = turn.content.filter((block) => block.type === 'tool_use').map(encodeToolCall);
  const opaque = turn.content.flatMap((block) => getOpaque(block) ?? []).map(({ value }) => ({ ...value }));
  const textBlocks = prompt.toPlainBlocks(
    turn.content.filter((block) => block.type !== 'tool_use' && !getOpaque(block)),
  );
  const texts = splitIntoMessages(textBlocks, entries);

  const [nextText, nextCall, nextOpaque] = [texts.values(), calls.values(), opaque.values()];
  const ordered = entries.flatMap<Item>((entry) => {
    if (entry.type === 'reasoning') return entry;
    if (entry.type === 'message') return encodeAssistantText(nextText.next().value, entry.phase);
    return (entry.type === 'opaque' ? nextOpaque : nextCall).next().value ?? [];
  });
  const items = [...ordered, ...encodeAssistantText(nextText.next().value), ...nextCall, ...nextOpaque];
  // OpenAI refuses a reasoning item without the item that followed it, which a cut reply may lack.
  while (items.at(-1)?.type === 'reasoning') items.pop();
  return items.map((item) => linkToBlocks(turn.content, item));
}

/** Returns the order of a turn's items as a Responses client sent them, if they hold more than text and calls. */
function listClientLayout(blocks: Block[]): LayoutEntry[] {
  if (!blocks.some((block) => getNativeItem(block) ?? getOpaque(block))) return [];
  return blocks.flatMap((block): LayoutEntry | [] => {
    if (block.type === 'tool_use') return { type: 'function_call' };
    if (block.type !== 'text') return getOpaque(block) ? { type: 'opaque' } : [];
    const phase = getNativeItem(block)?.item.phase;
    return { type: 'message', length: block.text.length, ...(typeof phase === 'string' && { phase }) };
  });
}

/**
 * Splits a turn's text into the messages that the provider wrote. If the text's length has changed since, the last
 * message gets all of it.
 */
function splitIntoMessages(textBlocks: Block[], entries: LayoutEntry[]): string[] {
  const lengths = entries.flatMap((entry) => (entry.type === 'message' ? (entry.length ?? 0) : []));
  const text = textBlocks.map((block) => textOf([block])).join('');
  if (lengths.length < 2 || lengths.reduce((sum, length) => sum + length) !== text.length)
    return [...lengths.slice(1).map(() => ''), textOf(textBlocks)];
  let end = 0;
  return lengths.map((length) => {
    end += length;
    return text.slice(end - length, end);
  });
}

function encodeAssistantText(text: string | undefined, phase?: string): InputItem[] {
  if (!text) return [];
  return [{ type: 'message', role: 'assistant', content: [{ type: 'output_text', text }], ...(phase && { phase }) }];
}

/** The arguments come from the block even for a native call, since a plugin may have edited them. */
function encodeToolCall(block: ToolUseBlock): Item {
  const { id: call_id, name, input } = block;
  const item = getNativeItem(block)?.item ?? { type: 'function_call', call_id, name };
  if (item.type === 'custom_tool_call') return { ...item, call_id, input: input[CUSTOM_INPUT] };
  return { ...item, call_id, arguments: item.type === 'tool_search_call' ? input : JSON.stringify(input) };
}

function encodeUserTurn({ results, content }: UserTurn, prompt: Prompt, sentCallIds: Set<unknown>): Item[] {
  const { filesInResults } = prompt.target.quirks;
  const attachments: PlainBlock[] = [];
  const items = results.map(({ call, result }): Item => {
    const callType = getNativeItem(call)?.item.type ?? 'function_call';
    if (callType === 'tool_search_call') {
      const found = getNativeItem(result)?.item ?? { type: 'tool_search_output', execution: 'client', tools: [] };
      return linkToBlocks([result], { ...found, call_id: call.id });
    }
    const blocks = prompt.toPlainBlocks(result.content);
    const text = formatResultText(result, blocks);
    const files = blocks.filter((block) => block.type !== 'text');
    if (!filesInResults) for (const block of listAttachments(call, blocks)) attachments.push(block);
    const output = files.length > 0 && filesInResults ? [textBlock(text), ...files].map(encodePart) : text;
    return linkToBlocks([result], { type: `${callType}_output`, call_id: call.id, output });
  });
  return [...items, ...encodeUserContent([...attachments, ...content], prompt, sentCallIds)];
}

/** A native or opaque block is an item of its own. Each run of other blocks is a message. */
function encodeUserContent(blocks: Block[], prompt: Prompt, sentCallIds: Set<unknown>): Item[] {
  const items: Item[] = [];
  let run: Block[] = [];
  const endRun = (): void => {
    const content = prompt.toPlainBlocks(run).map(encodePart);
    if (content.length > 0) items.push(linkToBlocks(run, { type: 'message', role: 'user', content }));
    run = [];
  };
  for (const block of blocks) {
    const item = getNativeItem(block)?.item ?? getOpaque(block)?.value;
    // An output goes as text if its call is not sent, or is sent under another id.
    const callId = getNativeItem(block)?.item.call_id;
    if (item && (callId === undefined || sentCallIds.has(callId))) {
      endRun();
      items.push(linkToBlocks([block], { ...item }));
    } else run.push(block);
  }
  endRun();
  return items;
}

function encodePart(block: PlainBlock): InputPart {
  if (block.type === 'text') return { type: 'input_text', text: block.text };
  if (block.type === 'image') return { type: 'input_image', image_url: toFileUrl(block), detail: 'auto' };
  if (block.source.type === 'url') return { type: 'input_file', file_url: block.source.url };
  // The provider tells the file's type from the extension of its name.
  const filename = `${(block.title || 'document').replace(/\.pdf$/i, '')}.pdf`;
  return { type: 'input_file', filename, file_data: toFileUrl(block) };
}
