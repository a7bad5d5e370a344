import type { PlainBlock } from '../messages/plain-content.js';
import { type ToolUseBlock, textBlock } from '../messages/request.js';

/** A result's files under a heading, to follow in a user message where a result holds only text. */
export function attachmentsOf(call: ToolUseBlock, result: PlainBlock[]): PlainBlock[] {
  const files = result.filter((block) => block.type !== 'text');
  return files.length > 0 ? [textBlock(`Attached to the result of ${call.name} (${call.id}):`), ...files] : files;
}
