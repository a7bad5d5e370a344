import type { AssistantTurn, UserTurn } from '../../messages/history.js';
import { type PlainBlock, resultText } from '../../messages/plain-content.js';
import { type Block, textBlock, textOf } from '../../messages/request.js';
import { attachmentsOf } from '../attachments.js';
import { madeFrom } from '../origin.js';
import type { Prompt } from '../prompt.js';
import { stateOf } from '../reply-builder.js';
import { type OllamaMessage, turnState } from './wire.js';

export function encodeMessages(prompt: Prompt): OllamaMessage[] {
  const { system, turns } = prompt;
  const messages = turns.flatMap((turn) =>
    turn.role === 'user' ? userMessages(turn, prompt) : assistantMessage(turn, prompt),
  );
  return system.length > 0 ? [madeFrom(system, { role: 'system', content: textOf(system) }), ...messages] : messages;
}

function assistantMessage(turn: AssistantTurn, prompt: Prompt): OllamaMessage {
  const { content } = turn;
  const calls = content
    .filter((block) => block.type === 'tool_use')
    .map(({ id, name, input }, index) => ({ id, function: { index, name, arguments: input } }));
  return madeFrom(content, {
    role: 'assistant',
    content: textOf(prompt.plain(content.filter((block) => block.type !== 'tool_use'))),
    ...stateOf(turn, prompt, turnState),
    ...(calls.length > 0 && { tool_calls: calls }),
  });
}

/**
 * Not every Ollama chat template shows the model the images of a tool message, so the images of all results follow in
 * one user message.
 */
function userMessages({ results, content }: UserTurn, prompt: Prompt): OllamaMessage[] {
  const following: PlainBlock[] = [];
  const messages = results.map(({ call, result }): OllamaMessage => {
    const blocks = sendable(result.content, prompt);
    for (const block of attachmentsOf(call, blocks)) following.push(block);
    const text = resultText(result, blocks);
    return madeFrom([result], { role: 'tool', tool_name: call.name, tool_call_id: call.id, content: text });
  });

  const blocks = [...following, ...sendable(content, prompt)];
  if (blocks.length === 0) return messages;
  const images = blocks.flatMap((block) => imageData(block) ?? []);
  return [
    ...messages,
    madeFrom(content, { role: 'user', content: textOf(blocks), ...(images.length > 0 && { images }) }),
  ];
}

/**
 * Replaces every file but a base64 image with a line of text. Ollama takes no other kind, and the router never fetches
 * a URL.
 */
function sendable(content: string | Block[] | undefined, prompt: Prompt): PlainBlock[] {
  return prompt.plain(content).map((block) => {
    if (block.type === 'text' || imageData(block) !== undefined) return block;
    prompt.note('omitted', `replaced by a note, since the provider takes only attached images: ${block.type}`);
    return textBlock(`[${block.type} left out: this model reads only attached images]`);
  });
}

function imageData(block: PlainBlock): string | undefined {
  return block.type === 'image' && block.source.type === 'base64' ? block.source.data : undefined;
}
