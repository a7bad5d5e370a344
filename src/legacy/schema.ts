// The old file as people write it. It was never validated, so `null` and "" stand for a key that is not set.
import { z } from 'zod';
import { isObject } from '../base/json.js';

const optional = <T>(schema: z.ZodType<T>): z.ZodType<T | undefined> =>
  z.preprocess((value) => (value === null || value === '' ? undefined : value), schema.optional());

const text = optional(z.string());
const texts = optional(z.array(z.string()));
const scalar = optional(z.union([z.string(), z.number().transform(String)], 'expected a string'));
const number = optional(z.union([z.number(), z.string()], 'expected a number'));
const flag = optional(z.union([z.boolean(), z.stringbool()], 'expected true or false'));
const unread = z.unknown().optional();

export const DEFAULT_THRESHOLD = 60_000;

export const FALLBACK_ROLES = ['default', 'background', 'think', 'longContext', 'webSearch'] as const;
export const OLD_ROLES = [...FALLBACK_ROLES, 'image'] as const;
export type OldRole = (typeof OLD_ROLES)[number];

const each = <const Key extends string, T>(keys: readonly Key[], schema: T): Record<Key, T> =>
  Object.fromEntries(keys.map((key) => [key, schema])) as Record<Key, T>;

export const oldRouter = z.looseObject({ ...each(OLD_ROLES, text), longContextThreshold: number });
export const oldFallback = z.looseObject(each(FALLBACK_ROLES, texts));

export const oldProvider = z.looseObject({
  name: text,
  api_base_url: text,
  api_key: scalar,
  models: texts,
  transformer: optional(z.looseObject({})),
  tokenizer: unread,
});

const providers = optional(z.array(oldProvider));

/** In order of rank. */
export const PROXY_KEYS = ['HTTPS_PROXY', 'https_proxy', 'httpsProxy', 'PROXY_URL'] as const;

export const oldConfig = z.looseObject({
  ...each(PROXY_KEYS, text),
  ...each(['HOST', 'LOG_LEVEL', 'CLAUDE_PATH', 'ANTHROPIC_SMALL_FAST_MODEL'], text),
  ...each(['REWRITE_SYSTEM_PROMPT', 'CUSTOM_ROUTER_PATH'], text),
  ...each(['PORT', 'API_TIMEOUT_MS'], number),
  ...each(['LOG', 'NON_INTERACTIVE_MODE', 'forceUseImageAgent'], flag),
  ...each(['transformers', 'plugins', 'Plugins', 'StatusLine'], unread),
  APIKEY: scalar,
  Providers: providers,
  providers,
  Router: optional(oldRouter),
  fallback: optional(oldFallback),
});

export type OldConfig = z.infer<typeof oldConfig>;
export type OldRouter = z.infer<typeof oldRouter>;

/** Whether a setting holds anything: the old UI saved empty lists and switched-off sections. */
export function isInUse(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(isInUse);
  return isObject(value) ? value.enabled !== false && Object.keys(value).length > 0 : Boolean(value);
}
