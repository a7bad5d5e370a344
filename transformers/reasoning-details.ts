import { type ChatPlugin, type Context, isObject, type JsonObject, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

/** Maps each type of entry that is streamed in fragments to the field that is split. Other entries arrive whole. */
const SPLIT_FIELDS = new Map<unknown, string>([
  ['reasoning.text', 'text'],
  ['reasoning.summary', 'summary'],
]);

interface ReasoningDetailsState {
  details: JsonObject[];
}

/** Sends OpenRouter's `reasoning_details` back on later turns. Gemini refuses a tool loop without them. */
export default (given: unknown): ChatPlugin<ReasoningDetailsState> => {
  parseOptions(z.strictObject({}), given);
  return {
    name: 'reasoning-details',
    apis: ['openai-chat'],
    beforeRequest(ctx) {
      for (const message of ctx.upstream.body.messages) {
        const carried = message.role === 'assistant' && ctx.carried(message);
        const details = Array.isArray(carried) ? carried.filter(isObject).filter(isReplayable) : [];
        if (details.length > 0) message.reasoning_details = details;
      }
    },
    afterStreamChunk: (chunk, ctx) => collectDetails(chunk.choices?.[0]?.delta, ctx, mergeFragment),
    afterResponse: (body, ctx) =>
      collectDetails(body.choices?.[0]?.message, ctx, (details, entry) => details.push(entry)),
  };
};

function collectDetails(
  message: JsonObject | undefined,
  { state, carry }: Context<ReasoningDetailsState>,
  add: typeof mergeFragment,
): void {
  const entries = Array.isArray(message?.reasoning_details) ? message.reasoning_details.filter(isObject) : [];
  if (!message || entries.length === 0) return;
  state.details ??= [];
  for (const entry of entries) add(state.details, { ...entry });
  carry(state.details);
  // The user is shown `reasoning`, which normally repeats the entries' text. It is filled in if it is missing.
  message.reasoning ||= entries.map((entry) => getEntryText(entry)).join('');
}

function getEntryText(entry: JsonObject): string {
  const text = entry[SPLIT_FIELDS.get(entry.type) ?? ''];
  return typeof text === 'string' ? text : '';
}

function mergeFragment(details: JsonObject[], fragment: JsonObject): void {
  const last = details.at(-1);
  const field = SPLIT_FIELDS.get(fragment.type);
  // A signature comes in an entry's last fragment, so text after one starts a new entry.
  if (
    !field ||
    !last ||
    last.type !== fragment.type ||
    last.index !== fragment.index ||
    (last.signature && getEntryText(fragment))
  ) {
    details.push(fragment);
    return;
  }
  const text = getEntryText(last) + getEntryText(fragment);
  for (const [key, value] of Object.entries(fragment)) if (value) last[key] = value;
  if (text) last[field] = text;
}

// Anthropic refuses thinking that has no signature, and a reply that was cut short never received one.
function isReplayable({ type, format, signature }: JsonObject): boolean {
  return type !== 'reasoning.text' || format !== 'anthropic-claude-v1' || Boolean(signature);
}
