// What a refused request held, as both the remedies and the probes need to know it.

import { isObject, type JsonObject } from '../../base/json.js';
import { refusesBeta } from '../../config/quirks.js';
import type { Prompt } from '../../dialects/prompt.js';
import type { Turn, UserTurn } from '../../messages/history.js';
import { type Block, blocksOf } from '../../messages/request.js';

/** Returns the messages of a Chat Completions, Ollama or Anthropic body. Other bodies have none. */
export function listMessages(body: JsonObject): JsonObject[] {
  return Array.isArray(body.messages) ? body.messages.filter(isObject) : [];
}

/** Whether two turns in a row were sent with the same role. */
export function repeatsRole({ turns, target }: Prompt): boolean {
  return !target.quirks.alternatingRoles && turns.some(({ role }, index) => role === turns[index - 1]?.role);
}

/** Lists the client's betas that the target is not yet known to refuse. */
export function listUnrefusedBetas({ client, target: { api, quirks } }: Prompt): string[] {
  return api === 'anthropic' ? (client.betas ?? []).filter((beta) => !refusesBeta(quirks, beta)) : [];
}

export function countSentImages(prompt: Prompt): number {
  const count = listFiles(prompt).filter(({ type }) => type === 'image').length;
  return Math.min(count, prompt.target.quirks.maxImages);
}

export function listResults(turns: Turn[]): UserTurn['results'] {
  return turns.flatMap((turn) => (turn.role === 'user' ? turn.results : []));
}

export function listResultFiles(prompt: Prompt): Block[] {
  const blocks = listResults(prompt.turns).flatMap(({ result }) => blocksOf(result.content));
  return blocks.filter((block) => isSentFile(block, prompt));
}

export function listFiles(prompt: Prompt): Block[] {
  const blocks = prompt.turns.flatMap(({ content }) => content);
  return [...blocks.filter((block) => isSentFile(block, prompt)), ...listResultFiles(prompt)];
}

/** Whether the block is an image or a PDF that goes to the target as such, and not as text or a placeholder. */
export function isSentFile(block: Block, { target }: Prompt): boolean {
  if (block.type !== 'image' && block.type !== 'document') return false;
  const isRead = block.type === 'image' ? target.vision !== false : target.quirks.documents;
  return isRead && block.source.type !== 'text' && block.source.type !== 'content';
}

/** Whether a field of a body, given by its dotted path, controls the model's reasoning. */
export function isReasoningField(path: string): boolean {
  return /think|reasoning|effort|chat_template_kwargs/i.test(path);
}
