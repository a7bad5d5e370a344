// Keeps a conversation within a provider's limit on images.
import type { AddNote } from '../../messages/notes.js';
import { type Block, blocksOf, type Message, replaceWithText } from '../../messages/request.js';

const PLACEHOLDER = '[image left out: this model takes only the most recent images]';

/**
 * Replaces the oldest images with a placeholder, so that at most `maxImages` are left. Each replacement changes an earlier
 * turn and makes the provider's prompt cache miss, so half the limit goes at a time.
 */
export function limitImages(messages: Message[], maxImages: number, note: AddNote): Message[] {
  if (maxImages === Infinity) return messages;
  const limit = Math.floor(maxImages);
  const excess = messages.reduce((sum, { content }) => sum + countImages(content), 0) - limit;
  if (excess <= 0) return messages;
  const step = Math.ceil(limit / 2);
  let left = Math.ceil(excess / step) * step;
  note('omitted', `replaced the oldest ${left} image(s) by a note, since the model takes at most ${limit}`, 'image');

  const replaceImages = (block: Block): Block => {
    if (left === 0) return block;
    if (block.type === 'image') {
      left--;
      return replaceWithText(block, PLACEHOLDER);
    }
    if (block.type === 'tool_result' && Array.isArray(block.content))
      return { ...block, content: block.content.map(replaceImages) };
    if (block.type === 'document' && block.source.type === 'content' && Array.isArray(block.source.content))
      return { ...block, source: { ...block.source, content: block.source.content.map(replaceImages) } };
    return block;
  };
  return messages.map((message) =>
    left > 0 && Array.isArray(message.content) ? { ...message, content: message.content.map(replaceImages) } : message,
  );
}

/** Counts those in tool results and in documents too. */
function countImages(content: string | Block[] | undefined): number {
  return blocksOf(content).reduce((sum, block) => {
    if (block.type === 'tool_result') return sum + countImages(block.content);
    if (block.type === 'document' && block.source.type === 'content') return sum + countImages(block.source.content);
    return block.type === 'image' ? sum + 1 : sum;
  }, 0);
}
