// The features of a request's roles and cache markers. Each function returns a feature if the request has it.

import { isObject } from '../../../../base/json.js';
import { keepsSystemMessages, type Prompt } from '../../../../dialects/prompt.js';
import { blocksOf } from '../../../../messages/request.js';
import { repeatsRole } from '../../sent.js';
import type { Feature } from './feature.js';

export function findSystemPrompt({ system }: Prompt): Feature | undefined {
  if (system.length === 0) return undefined;
  const sample = { fields: { system: 'Be brief.' } };
  return {
    name: 'a system prompt',
    sample,
    without: { quirks: { systemPrompt: false } },
    isValuable: true,
    isBasic: true,
    neverClashes: true,
  };
}

export function findRepeatedRoles(prompt: Prompt): Feature | undefined {
  if (!repeatsRole(prompt)) return undefined;
  const without = { quirks: { alternatingRoles: true } };
  return { name: 'two user messages in a row', sample: { repeatsRole: true }, without, neverClashes: true };
}

export function findAssistantFirst({ turns }: Prompt): Feature | undefined {
  if (turns[0]?.role !== 'assistant') return undefined;
  const without = { quirks: { assistantFirst: false } };
  return { name: 'an assistant message first', sample: { startsWithAssistant: true }, without, neverClashes: true };
}

export function findPrefill({ turns }: Prompt): Feature | undefined {
  if (turns.at(-1)?.role !== 'assistant') return undefined;
  return {
    name: 'an assistant message last',
    sample: { endsWithAssistant: true },
    without: { quirks: { prefill: false } },
  };
}

export function findSystemMessages({ turns, target }: Prompt): Feature | undefined {
  if (!keepsSystemMessages(target) || !turns.some(({ source }) => source?.role === 'system')) return undefined;
  const without = { quirks: { systemMessages: false } };
  return { name: 'later system messages', sample: { endsWithSystemMessage: true }, without, neverClashes: true };
}

export function findCacheMarkers({ request, target }: Prompt, sentJson: string): Feature | undefined {
  if (!target.quirks.cacheMarkers || !sentJson.includes('"cache_control":')) return undefined;
  const blocks = [...blocksOf(request.system), ...request.messages.flatMap(({ content }) => blocksOf(content))];
  const markers = blocks.map(({ cache_control }) => cache_control).filter(isObject);
  const cacheMarker = { type: 'ephemeral', ...(markers.some(({ ttl }) => ttl === '1h') && { ttl: '1h' }) };
  const name = cacheMarker.ttl ? 'one-hour cache markers' : 'cache markers';
  return { name, sample: { cacheMarker }, without: { quirks: { cacheMarkers: false } }, neverClashes: true };
}
