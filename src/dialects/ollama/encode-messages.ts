import type { AssistantTurn, UserTurn } from '../../messages/history.js';
import { formatResultText, type PlainBlock } from '../../messages/plain-content.js';
import { type Block, textBlock, textOf } from '../../messages/request.js';
import { separateUserFromResults } from '../encoding/after-result.js';
import { listAttachments } from '../encoding/attachments.js';
import { linkToBlocks } from '../encoding/origin.js';
import type { Prompt } from '../prompt.js';
import { readDialectState } from '../reply-builder.js';
import { type OllamaMessage, turnState } from './wire.js';

export function encodeMessages(prompt: Prompt): OllamaMessage[] {
  const { system, turns, target } = prompt;
  let messages = turns.flatMap((turn) =>
    turn.role === 'user' ? encodeUserTurn(turn, prompt) : encodeAssistantTurn(turn, prompt),
  );
  if (!target.quirks.userAfterResult) messages = separateUserFromResults(messages);
  return system.length > 0
    ? [linkToBlocks(system, { role: 'system', content: textOf(system) }), ...messages]
    : messages;
}

function encodeAssistantTurn(turn: AssistantTurn, prompt: Prompt): OllamaMessage {
  const { content } = turn;
  const calls = content
    .filter((block) => block.type === 'tool_use')
    .map(({ id, name, input }, index) => ({ id, function: { index, name, arguments: input } }));
  return linkToBlocks(content, {
    role: 'assistant',
    content: textOf(prompt.toPlainBlocks(content.filter((block) => block.type !== 'tool_use'))),
    ...readDialectState(turn, prompt, turnState),
    ...(calls.length > 0 && { tool_calls: calls }),
  });
}

/**
 * Not every Ollama chat template shows the model the images of a tool message, so the images of all results follow in
 * one user message.
 */
function encodeUserTurn({ results, content }: UserTurn, prompt: Prompt): OllamaMessage[] {
  const attachments: PlainBlock[] = [];
  const messages = results.map(({ call, result }): OllamaMessage => {
    const blocks = toSendableBlocks(result.content, prompt);
    for (const block of listAttachments(call, blocks)) attachments.push(block);
    const text = formatResultText(result, blocks);
    return linkToBlocks([result], { role: 'tool', tool_name: call.name, tool_call_id: call.id, content: text });
  });

  const blocks = [...attachments, ...toSendableBlocks(content, prompt)];
  if (blocks.length === 0) return messages;
  const images = blocks.flatMap((block) => findImageData(block) ?? []);
  return [
    ...messages,
    linkToBlocks(content, { role: 'user', content: textOf(blocks), ...(images.length > 0 && { images }) }),
  ];
}

/**
 * Replaces every file but a base64 image with a line of text. Ollama takes no other kind, and the router never fetches
 * a URL.
 */
function toSendableBlocks(content: string | Block[] | undefined, prompt: Prompt): PlainBlock[] {
  return prompt.toPlainBlocks(content).map((block) => {
    if (block.type === 'text' || findImageData(block) !== undefined) return block;
    prompt.note(
      'omitted',
      `replaced by a note, since the provider takes only attached images: ${block.type}`,
      block.type,
    );
    return textBlock(`[${block.type} left out: this model reads only attached images]`);
  });
}

function findImageData(block: PlainBlock): string | undefined {
  return block.type === 'image' && block.source.type === 'base64' ? block.source.data : undefined;
}
