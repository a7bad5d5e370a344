// What sets Anthropic's own API apart from the other providers that speak its protocol.
import { isObject, type JsonObject } from '../../base/json.js';
import type { Target } from '../../models/target.js';
import type { Prompt } from '../prompt.js';

export function isClaude({ model }: Target): boolean {
  return /claude/i.test(model);
}

/** Whether the target makes and checks Anthropic's own signatures, as opposed to only speaking its protocol. */
export function usesAnthropicSignatures(target: Target): boolean {
  return target.quirks.anthropicExtras || isClaude(target);
}

/**
 * Returns `value` unchanged for a target with Anthropic's extras. Other providers may refuse unknown fields, so they
 * get only the `allowed` ones and a `cache_control` that is reduced to `type` and `ttl`.
 */
export function pickAllowedFields<T extends JsonObject>({ target }: Prompt, value: T, allowed: string[]): Partial<T> {
  if (target.quirks.anthropicExtras) return value;
  const kept = Object.fromEntries(Object.entries(value).filter(([field]) => allowed.includes(field)));
  const marker = value.cache_control;
  if (isObject(marker))
    kept.cache_control = { type: marker.type, ...(marker.ttl !== undefined && { ttl: marker.ttl }) };
  return kept as Partial<T>;
}
