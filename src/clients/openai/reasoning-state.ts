// Thinking blocks in the places that OpenAI's formats have for them. Clients store these, so the packed form has a
// version: format 1 is `ccrs1_` and then base64url of a JSON array of blocks.
import { z } from 'zod';
import { type JsonObject, parseJson } from '../../base/json.js';
import { validateFailFast } from '../../base/validation.js';
import type { Block } from '../../messages/request.js';

const PREFIX = 'ccrs1_';
/** OpenRouter's name for details that stand for Messages blocks. */
const DETAIL_FORMAT = 'anthropic-claude-v1';

const thought = z.discriminatedUnion('type', [
  z.object({ type: z.literal('thinking'), thinking: z.string(), signature: z.string().optional() }),
  z.object({ type: z.literal('redacted_thinking'), data: z.string() }),
]);
const thoughts = z.array(thought);
export type Thought = z.output<typeof thought>;

export function thoughtOf(block: Block | JsonObject): Thought | undefined {
  return thought.safeParse(block).data;
}

export function textOfThought(block: Thought): string {
  return block.type === 'thinking' ? block.thinking : '';
}

export function pack(blocks: Thought[]): string {
  return PREFIX + Buffer.from(JSON.stringify(blocks)).toString('base64url');
}

/** State that is foreign or damaged holds nothing. */
export function unpack(state: string): Thought[] {
  if (!state.startsWith(PREFIX)) return [];
  const json = Buffer.from(state.slice(PREFIX.length), 'base64url').toString();
  return validateFailFast(thoughts, parseJson(json)).value ?? [];
}

export function callIdWithState(id: string, blocks: Thought[]): string {
  return `${id}_${pack(blocks)}`;
}

export function splitCallId(id: string): { id: string; state: Thought[] } {
  const at = id.indexOf(`_${PREFIX}`);
  return at < 0 ? { id, state: [] } : { id: id.slice(0, at), state: unpack(id.slice(at + 1)) };
}

export function toDetail(block: Thought, index: number): JsonObject {
  const common = { format: DETAIL_FORMAT, index };
  return block.type === 'thinking'
    ? { type: 'reasoning.text', text: block.thinking, signature: block.signature, ...common }
    : { type: 'reasoning.encrypted', data: block.data, ...common };
}

export function fromDetail({ type, format, text, signature, data }: JsonObject): Thought | undefined {
  if ((format ?? DETAIL_FORMAT) !== DETAIL_FORMAT) return undefined;
  if (type === 'reasoning.encrypted') return thoughtOf({ type: 'redacted_thinking', data });
  return type === 'reasoning.text' ? thoughtOf({ type: 'thinking', thinking: text ?? '', signature }) : undefined;
}
