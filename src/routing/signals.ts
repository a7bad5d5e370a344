// Finds the markers in a request that affect its route. Text inside tool results never counts, because any file that
// the model reads could contain a marker.

import {
  type Block,
  blocksOf,
  currentTurn,
  flattenBlocks,
  type Message,
  type MessagesRequest,
  textOf,
} from '../messages/request.js';

const SUBAGENT_TAG = /^\s*<CCR-SUBAGENT-MODEL>([^<]{1,512})<\/CCR-SUBAGENT-MODEL>\s*/;
const PLAN_MARKERS = /(Plan mode is active)|## Exited Plan Mode/g;

/** Claude Code's plan mode notices stay in the history, so the last one decides. */
export function isInPlanMode({ messages }: MessagesRequest): boolean {
  for (const message of messages.toReversed()) {
    const marker = [...getNoticeText(message).matchAll(PLAN_MARKERS)].at(-1);
    if (marker) return marker[1] !== undefined;
  }
  return false;
}

/** Returns the text in which Claude Code puts its notices: system messages, and user blocks with a system reminder. */
function getNoticeText({ role, content }: Message): string {
  if (role === 'system') return textOf(content);
  if (role !== 'user') return '';
  return textOf(blocksOf(content).filter((block) => block.type === 'text' && block.text.includes('<system-reminder>')));
}

export function hasUltrathink(request: MessagesRequest): boolean {
  return currentTurn(request).some(
    ({ role, content }) => role !== 'assistant' && /\bultrathink\b/i.test(textOf(content)),
  );
}

export function hasImageInCurrentTurn(request: MessagesRequest): boolean {
  return currentTurn(request).some(({ content }) => flattenBlocks(content).some((block) => block.type === 'image'));
}

/**
 * Returns the target that a subagent tag names, and the request without the tag. A tag counts only at the start of a
 * text in the system prompt or in the first user message.
 */
export function takeSubagentTag(request: MessagesRequest): { tag: string | undefined; request: MessagesRequest } {
  let tag: string | undefined;
  const stripFromText = (text: string): string =>
    text.replace(SUBAGENT_TAG, (_, target: string) => {
      tag ??= target;
      return '';
    });
  const stripFromContent = <B extends Block>(content: string | B[]): string | B[] =>
    typeof content === 'string'
      ? stripFromText(content)
      : content.map((block) => (block.type === 'text' ? { ...block, text: stripFromText(block.text) } : block));

  const system = request.system && stripFromContent(request.system);
  const index = request.messages.findIndex(({ role }) => role === 'user');
  const first = request.messages[index];
  const content = first ? stripFromContent(first.content) : '';
  if (tag === undefined) return { tag, request };
  const messages = first ? request.messages.with(index, { ...first, content }) : request.messages;
  return { tag, request: { ...request, system, messages } };
}
