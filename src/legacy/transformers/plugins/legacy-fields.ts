// claude-code-router gives its transformer classes an OpenAI chat request with three extra fields: `reasoning` on the
// body, `thinking` on assistant messages and `cache_control` on content parts.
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

const REASONING_DELETED_KEY = 'legacy:reasoning-deleted';
/** Matches code that deletes the request's `reasoning`, and not the field of that name in a `delta` or `message`. */
const DELETES_REASONING = /\bdelete\s+[\w$.]+(?<!delta|message)\.reasoning(?![\w.?[])/;

/**
 * Adds the extra fields to the body. Returns a function to call after the class has run, which removes the fields that
 * the class left untouched, because providers refuse them. `classText` is the class's code and options.
 */
export function addLegacyFields(
  ctx: AttemptContext<unknown, ChatRequest>,
  classText: string,
): (body: JsonObject) => void {
  const { body } = ctx.upstream;
  const existingReasoning = body.reasoning;
  const wasDeleted = ctx.sharedInCall.has(REASONING_DELETED_KEY);
  const reasoning = wasDeleted ? undefined : toLegacyReasoning(ctx.request);
  if (reasoning && existingReasoning === undefined) body.reasoning = { ...reasoning };
  // A request may have an effort and no thinking. There is then no `reasoning` for the class to delete, so only its
  // source code shows that it would.
  const mayDeleteReasoning = body.reasoning !== undefined || (!wasDeleted && DELETES_REASONING.test(classText));
  // The quirk's value is the name of the field that switches thinking on.
  const dialectFields = ['reasoning_effort', ctx.target.quirks.thinkingSwitch].map(
    (name): DialectField => ({ name, given: body[name], copy: structuredClone(body[name]) }),
  );
  const markers = new Set<unknown>();
  const unsignedThinking: unknown[] = [];
  const hadParts = body.messages.some(({ role, content }) => role === 'system' && Array.isArray(content));
  for (const message of body.messages) {
    addCacheMarker(message, markers);
    const thinking = message.role === 'assistant' && !message.thinking ? ctx.carried(message) : undefined;
    if (!isObject(thinking)) continue;
    message.thinking = { ...thinking };
    // Signed thinking is not removed afterwards, because the provider that signed it expects it back.
    if (!thinking.signature) unsignedThinking.push(thinking);
  }

  return (changed) => {
    if (mayDeleteReasoning && !changed.reasoning) removeReasoningFields(ctx, changed, dialectFields, classText);
    if (existingReasoning === undefined && isDeepStrictEqual(changed.reasoning, reasoning)) delete changed.reasoning;
    for (const message of Array.isArray(changed.messages) ? changed.messages.filter(isObject) : []) {
      if (message.thinking && unsignedThinking.some((added) => isDeepStrictEqual(added, message.thinking)))
        delete message.thinking;
      const parts = Array.isArray(message.content) ? message.content.filter(isObject) : [];
      for (const part of parts) if (markers.has(part.cache_control)) delete part.cache_control;
      // Turn a single text part back into a string, so that a message has the same shape in later requests, when the
      // cache marker has moved to a newer message.
      const text = parts[0]?.text;
      if (!hadParts && isDeepStrictEqual(parts, [{ type: 'text', text }])) message.content = text;
    }
  };
}

/** A field with which the dialect asks for reasoning, as it was before the class ran. */
interface DialectField {
  name: string;
  given: unknown;
  /** The class may change `given` in place. */
  copy: unknown;
}

/**
 * In claude-code-router, `reasoning` is the only field that asks for reasoning, so a class that deletes it wants none.
 * The dialect's own fields go too, unless the class has set one, as it does when it moves the effort there.
 */
function removeReasoningFields(
  ctx: AttemptContext<unknown, ChatRequest>,
  body: JsonObject,
  fields: DialectField[],
  classText: string,
): void {
  ctx.sharedInCall.set(REASONING_DELETED_KEY, true);
  for (const { name, given, copy } of fields) {
    if (body[name] === undefined || !isDeepStrictEqual(body[name], copy)) continue;
    // The class may have set the value that the field had already. That is ruled out only for the very same object.
    const isSameObject = isObject(given) && body[name] === given;
    if (!isSameObject && classText.includes(name)) continue;
    delete body[name];
    ctx.note(`not sent, since the class deleted "reasoning": ${name}`);
  }
}

function addCacheMarker(message: ChatMessage, markers: Set<unknown>): void {
  const marker = blocksBehind(message)?.findLast((block) => block.cache_control)?.cache_control;
  if (!marker || !message.content || message.role === 'tool') return;
  if (typeof message.content === 'string') message.content = [{ type: 'text', text: message.content }];
  const last = message.content.at(-1);
  if (!last || last.cache_control) return;
  last.cache_control = { ...marker };
  markers.add(last.cache_control);
}

/** Maps the thinking budget to an effort, with claude-code-router's thresholds. */
function toLegacyReasoning({ thinking }: MessagesRequest): JsonObject | undefined {
  if (!thinking) return undefined;
  const budget = thinking.budget_tokens ?? Infinity;
  const effort = budget <= 1024 ? 'low' : budget <= 8192 ? 'medium' : 'high';
  return { effort, enabled: thinking.type !== 'disabled' };
}
