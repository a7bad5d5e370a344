import type { PlainBlock } from '../../messages/plain-content.js';
import { type ToolUseBlock, textBlock } from '../../messages/request.js';

/**
 * Returns the files of a tool result under a heading that names the tool call. Where a protocol's tool results hold
 * only text, these blocks go in the user message that follows.
 */
export function listAttachments(call: ToolUseBlock, result: PlainBlock[]): PlainBlock[] {
  const files = result.filter((block) => block.type !== 'text');
  return files.length > 0 ? [textBlock(`Attached to the result of ${call.name} (${call.id}):`), ...files] : files;
}
