import type { AssistantTurn, UserTurn } from '../../messages/history.js';
import { type FileBlock, formatResultText, type PlainBlock, toFileUrl } from '../../messages/plain-content.js';
import { textOf } from '../../messages/request.js';
import { separateUserFromResults } from '../encoding/after-result.js';
import { listAttachments } from '../encoding/attachments.js';
import { linkToBlocks } from '../encoding/origin.js';
import { usePlaceholderSignature } from '../encoding/placeholder-signature.js';
import type { Prompt } from '../prompt.js';
import { readDialectState } from '../reply-builder.js';
import type { ChatMessage, ChatPart, ChatToolCall } from './types.js';
import { turnState } from './wire.js';

export function encodeMessages(prompt: Prompt): ChatMessage[] {
  const { system, turns, target } = prompt;
  let messages = turns.flatMap((turn) =>
    turn.role === 'user' ? encodeUserTurn(turn, prompt) : encodeAssistantTurn(turn, prompt),
  );
  if (!target.quirks.userAfterResult) messages = separateUserFromResults(messages);
  return system.length > 0
    ? [linkToBlocks(system, { role: 'system', content: textOf(system) }), ...messages]
    : messages;
}

function encodeAssistantTurn(turn: AssistantTurn, prompt: Prompt): ChatMessage {
  const uses = turn.content.filter((block) => block.type === 'tool_use');
  const text = textOf(prompt.toPlainBlocks(turn.content.filter((block) => block.type !== 'tool_use')));
  if (uses.length === 0) return linkToBlocks(turn.content, { role: 'assistant', content: text });

  const state = readDialectState(turn, prompt, turnState) ?? {
    calls: prompt.target.quirks.signedCalls ? [{ google: { thought_signature: usePlaceholderSignature(prompt) } }] : [],
  };
  const calls = uses.map(({ id, name, input }, index) => {
    const call: ChatToolCall = { id, type: 'function', function: { name, arguments: JSON.stringify(input) } };
    if (state.calls[index]) call.extra_content = state.calls[index];
    return call;
  });
  const message: ChatMessage = {
    role: 'assistant',
    content: text || prompt.target.quirks.emptyContent,
    tool_calls: calls,
  };
  if (state.message) message.extra_content = state.message;
  return linkToBlocks(turn.content, message);
}

/** OpenAI's tool messages hold only text, so the files of all results follow in one user message. */
function encodeUserTurn({ results, content }: UserTurn, prompt: Prompt): ChatMessage[] {
  const attachments: PlainBlock[] = [];
  const messages = results.map(({ call, result }): ChatMessage => {
    const blocks = prompt.toPlainBlocks(result.content);
    for (const block of listAttachments(call, blocks)) attachments.push(block);
    return linkToBlocks([result], { role: 'tool', tool_call_id: call.id, content: formatResultText(result, blocks) });
  });

  const blocks = [...attachments, ...prompt.toPlainBlocks(content)];
  if (blocks.length === 0) return messages;
  const parts = blocks.every((block) => block.type === 'text') ? textOf(blocks) : blocks.map(encodePart);
  return [...messages, linkToBlocks(content, { role: 'user', content: parts })];
}

function encodePart(block: PlainBlock): ChatPart {
  if (block.type === 'text') return { type: 'text', text: block.text };
  return block.type === 'image' ? { type: 'image_url', image_url: { url: toFileUrl(block) } } : encodeDocument(block);
}

function encodeDocument(block: FileBlock): ChatPart {
  return { type: 'file', file: { filename: block.title ?? 'document.pdf', file_data: toFileUrl(block) } };
}
