// What a class expects to find in a request beyond OpenAI's own fields.
import { isDeepStrictEqual } from 'node:util';
import {
  type AttemptContext,
  blocksBehind,
  type ChatMessage,
  type ChatRequest,
  isObject,
  type JsonObject,
  type MessagesRequest,
} from 'ccr-router/plugin-api';

/** Puts the additions in the body. The function returned takes out those left untouched, which providers refuse. */
export function lendAdditions(ctx: AttemptContext<unknown, ChatRequest>): (body: JsonObject) => void {
  const { body } = ctx.upstream;
  const own = body.reasoning;
  const reasoning = reasoningOf(ctx.request);
  if (reasoning && own === undefined) body.reasoning = { ...reasoning };
  const markers = new Set<unknown>();
  const thoughts: unknown[] = [];
  const hadParts = body.messages.some(({ role, content }) => role === 'system' && Array.isArray(content));
  for (const message of body.messages) {
    lendMarker(message, markers);
    const thought = message.role === 'assistant' && !message.thinking ? ctx.carried(message) : undefined;
    if (!isObject(thought)) continue;
    message.thinking = { ...thought };
    // A signed thought came from a provider that wants it back.
    if (!thought.signature) thoughts.push(thought);
  }

  return (changed) => {
    if (own === undefined && isDeepStrictEqual(changed.reasoning, reasoning)) delete changed.reasoning;
    for (const message of Array.isArray(changed.messages) ? changed.messages.filter(isObject) : []) {
      if (message.thinking && thoughts.some((one) => isDeepStrictEqual(one, message.thinking))) delete message.thinking;
      const parts = Array.isArray(message.content) ? message.content.filter(isObject) : [];
      for (const part of parts) if (markers.has(part.cache_control)) delete part.cache_control;
      // Plain text goes back to a string, so that a message keeps its shape once its marker has moved on.
      const text = parts[0]?.text;
      if (!hadParts && isDeepStrictEqual(parts, [{ type: 'text', text }])) message.content = text;
    }
  };
}

function lendMarker(message: ChatMessage, markers: Set<unknown>): void {
  const marker = blocksBehind(message)?.findLast((block) => block.cache_control)?.cache_control;
  if (!marker || !message.content || message.role === 'tool') return;
  if (typeof message.content === 'string') message.content = [{ type: 'text', text: message.content }];
  const last = message.content.at(-1);
  if (!last || last.cache_control) return;
  last.cache_control = { ...marker };
  markers.add(last.cache_control);
}

function reasoningOf({ thinking }: MessagesRequest): JsonObject | undefined {
  if (!thinking) return undefined;
  const budget = thinking.budget_tokens ?? Infinity;
  const effort = budget <= 1024 ? 'low' : budget <= 8192 ? 'medium' : 'high';
  return { effort, enabled: thinking.type !== 'disabled' };
}
