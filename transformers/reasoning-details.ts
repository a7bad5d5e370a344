import { type ChatPlugin, type Context, isObject, type JsonObject, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

/** The types that arrive in fragments, with the field that is split. Any other entry is whole. */
const SPLIT_FIELDS = new Map<unknown, string>([
  ['reasoning.text', 'text'],
  ['reasoning.summary', 'summary'],
]);

interface State {
  details: JsonObject[];
}

/** Returns OpenRouter's `reasoning_details` on later turns. Gemini refuses a tool loop without them. */
export default (given: unknown): ChatPlugin<State> => {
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
    afterStreamChunk: (chunk, ctx) => gather(chunk.choices?.[0]?.delta, ctx, join),
    afterResponse: (body, ctx) => gather(body.choices?.[0]?.message, ctx, (details, entry) => details.push(entry)),
  };
};

function gather(message: JsonObject | undefined, { state, carry }: Context<State>, add: typeof join): void {
  const entries = Array.isArray(message?.reasoning_details) ? message.reasoning_details.filter(isObject) : [];
  if (!message || entries.length === 0) return;
  state.details ??= [];
  for (const entry of entries) add(state.details, { ...entry });
  carry(state.details);
  // `reasoning` normally repeats the text, and is what the user is shown.
  message.reasoning ||= entries.map((entry) => splitText(entry)).join('');
}

function splitText(entry: JsonObject): string {
  const text = entry[SPLIT_FIELDS.get(entry.type) ?? ''];
  return typeof text === 'string' ? text : '';
}

function join(details: JsonObject[], fragment: JsonObject): void {
  const last = details.at(-1);
  const field = SPLIT_FIELDS.get(fragment.type);
  // A signature comes in an entry's last fragment, so text after one starts a new entry.
  if (
    !field ||
    !last ||
    last.type !== fragment.type ||
    last.index !== fragment.index ||
    (last.signature && splitText(fragment))
  ) {
    details.push(fragment);
    return;
  }
  const text = splitText(last) + splitText(fragment);
  for (const [key, value] of Object.entries(fragment)) if (value) last[key] = value;
  if (text) last[field] = text;
}

// Anthropic refuses thinking without its signature, which a reply cut short never got.
function isReplayable({ type, format, signature }: JsonObject): boolean {
  return type !== 'reasoning.text' || format !== 'anthropic-claude-v1' || Boolean(signature);
}
