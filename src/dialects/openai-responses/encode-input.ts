import type { AssistantTurn, UserTurn } from '../../messages/history.js';
import { formatResultText, type PlainBlock, toFileUrl } from '../../messages/plain-content.js';
import { type Block, type ToolUseBlock, textBlock, textOf } from '../../messages/request.js';
import { listAttachments } from '../attachments.js';
import { linkToBlocks } from '../origin.js';
import type { Prompt } from '../prompt.js';
import { readDialectState } from '../reply-builder.js';
import { type LayoutEntry, layout } from './layout.js';
import type { InputItem, InputPart } from './wire.js';

export function encodeInput(prompt: Prompt): InputItem[] {
  const items = prompt.turns.flatMap((turn) =>
    turn.role === 'user' ? encodeUserTurn(turn, prompt) : encodeAssistantTurn(turn, prompt),
  );
  if (prompt.format?.type !== 'json_object') return items;
  // OpenAI refuses `json_object` unless `input` mentions JSON. A mention in `instructions` does not count.
  const role = prompt.target.quirks.systemPrompt ? 'system' : 'user';
  return [{ type: 'message', role, content: [{ type: 'input_text', text: 'Reply in JSON.' }] }, ...items];
}

/**
 * Rebuilds a turn's items in their original order, by filling the carried layout with the text and tool calls of the
 * transcript. Any text and tool calls that the layout does not list come last.
 */
function encodeAssistantTurn(turn: AssistantTurn, prompt: Prompt): InputItem[] {
  const entries = readDialectState(turn, prompt, layout) ?? [];
  const calls = turn.content.filter((block) => block.type === 'tool_use').map(encodeToolCall);
  const textBlocks = prompt.toPlainBlocks(turn.content.filter((block) => block.type !== 'tool_use'));
  const texts = splitIntoMessages(textBlocks, entries);

  const [nextText, nextCall] = [texts.values(), calls.values()];
  const ordered = entries.flatMap((entry): InputItem | InputItem[] => {
    if (entry.type === 'reasoning') return entry;
    return entry.type === 'message'
      ? encodeAssistantText(nextText.next().value, entry.phase)
      : (nextCall.next().value ?? []);
  });
  const items = [...ordered, ...encodeAssistantText(nextText.next().value), ...nextCall];
  // OpenAI refuses a reasoning item without the item that followed it, which a cut reply may lack.
  while (items.at(-1)?.type === 'reasoning') items.pop();
  return items.map((item) => linkToBlocks(turn.content, item));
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

function encodeToolCall({ id, name, input }: ToolUseBlock): InputItem {
  return { type: 'function_call', call_id: id, name, arguments: JSON.stringify(input) };
}

function encodeUserTurn({ results, content }: UserTurn, prompt: Prompt): InputItem[] {
  const { filesInResults } = prompt.target.quirks;
  const attachments: PlainBlock[] = [];
  const items = results.map(({ call, result }): InputItem => {
    const blocks = prompt.toPlainBlocks(result.content);
    const text = formatResultText(result, blocks);
    const files = blocks.filter((block) => block.type !== 'text');
    if (!filesInResults) for (const block of listAttachments(call, blocks)) attachments.push(block);
    const output = files.length > 0 && filesInResults ? [textBlock(text), ...files].map(encodePart) : text;
    return linkToBlocks([result], { type: 'function_call_output', call_id: call.id, output });
  });

  const parts = [...attachments, ...prompt.toPlainBlocks(content)].map(encodePart);
  if (parts.length === 0) return items;
  return [...items, linkToBlocks(content, { type: 'message', role: 'user', content: parts })];
}

function encodePart(block: PlainBlock): InputPart {
  if (block.type === 'text') return { type: 'input_text', text: block.text };
  if (block.type === 'image') return { type: 'input_image', image_url: toFileUrl(block), detail: 'auto' };
  if (block.source.type === 'url') return { type: 'input_file', file_url: block.source.url };
  // The provider tells the file's type from the extension of its name.
  const filename = `${(block.title || 'document').replace(/\.pdf$/i, '')}.pdf`;
  return { type: 'input_file', filename, file_data: toFileUrl(block) };
}
