import type { AssistantTurn, UserTurn } from '../../messages/history.js';
import { type FileBlock, type PlainBlock, resultText, urlOf } from '../../messages/plain-content.js';
import { textBlock, textOf } from '../../messages/request.js';
import { madeFrom } from '../origin.js';
import type { Prompt } from '../prompt.js';
import type { ChatMessage, ChatPart, ChatToolCall } from './wire.js';

export function encodeMessages(prompt: Prompt): ChatMessage[] {
  const { system, turns } = prompt;
  const messages = turns.flatMap((turn) =>
    turn.role === 'user' ? userMessages(turn, prompt) : assistantMessage(turn, prompt),
  );
  return system.length > 0 ? [madeFrom(system, { role: 'system', content: textOf(system) }), ...messages] : messages;
}

function assistantMessage({ content }: AssistantTurn, prompt: Prompt): ChatMessage {
  const calls = content
    .filter((block) => block.type === 'tool_use')
    .map(
      ({ id, name, input }): ChatToolCall => ({
        id,
        type: 'function',
        function: { name, arguments: JSON.stringify(input) },
      }),
    );
  const text = textOf(prompt.plain(content.filter((block) => block.type !== 'tool_use')));
  if (calls.length === 0) return madeFrom(content, { role: 'assistant', content: text });
  return madeFrom(content, { role: 'assistant', content: text || null, tool_calls: calls });
}

/** A tool message holds only text, so the files of all results follow in one user message. */
function userMessages({ results, content }: UserTurn, prompt: Prompt): ChatMessage[] {
  const following: PlainBlock[] = [];
  const messages = results.map(({ call, result }): ChatMessage => {
    const blocks = prompt.plain(result.content);
    const files = blocks.filter((block) => block.type !== 'text');
    if (files.length > 0) following.push(textBlock(`Attached to the result of ${call.name} (${call.id}):`), ...files);
    return madeFrom([result], { role: 'tool', tool_call_id: call.id, content: resultText(result, blocks) });
  });

  const blocks = [...following, ...prompt.plain(content)];
  if (blocks.length === 0) return messages;
  const parts = blocks.every((block) => block.type === 'text') ? textOf(blocks) : blocks.map(encodePart);
  return [...messages, madeFrom(content, { role: 'user', content: parts })];
}

function encodePart(block: PlainBlock): ChatPart {
  if (block.type === 'text') return { type: 'text', text: block.text };
  return block.type === 'image' ? { type: 'image_url', image_url: { url: urlOf(block) } } : documentPart(block);
}

function documentPart(block: FileBlock): ChatPart {
  return { type: 'file', file: { filename: block.title ?? 'document.pdf', file_data: urlOf(block) } };
}
