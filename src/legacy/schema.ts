// The schema of claude-code-router's config file. That program does not validate it, so `null` and "" are accepted and
// mean that a key is not set.
import { z } from 'zod';
import { isObject } from '../base/json.js';

const allowUnset = <T>(schema: z.ZodType<T>): z.ZodType<T | undefined> =>
  z.preprocess((value) => (value === null || value === '' ? undefined : value), schema.optional());

const text = allowUnset(z.string());
const texts = allowUnset(z.array(z.string()));
const scalar = allowUnset(z.union([z.string(), z.number().transform(String)], 'expected a string'));
const number = allowUnset(z.union([z.number(), z.string()], 'expected a number'));
const flag = allowUnset(z.union([z.boolean(), z.stringbool()], 'expected true or false'));
const unchecked = z.unknown().optional();

export const DEFAULT_LONG_CONTEXT_THRESHOLD = 60_000;

export const FALLBACK_ROLES = ['default', 'background', 'think', 'longContext', 'webSearch'] as const;
export const LEGACY_ROLES = [...FALLBACK_ROLES, 'image'] as const;
export type LegacyRole = (typeof LEGACY_ROLES)[number];

/** Returns an object shape in which all of the keys have the same schema. */
const createShape = <const Key extends string, T>(keys: readonly Key[], schema: T): Record<Key, T> =>
  Object.fromEntries(keys.map((key) => [key, schema])) as Record<Key, T>;

export const legacyRouter = z.looseObject({ ...createShape(LEGACY_ROLES, text), longContextThreshold: number });
export const legacyFallback = z.looseObject(createShape(FALLBACK_ROLES, texts));

export const legacyProvider = z.looseObject({
  name: text,
  api_base_url: text,
  api_key: scalar,
  models: texts,
  transformer: allowUnset(z.looseObject({})),
  tokenizer: unchecked,
});

const providers = allowUnset(z.array(legacyProvider));

/** The keys that can name a proxy, highest precedence first. */
export const PROXY_KEYS = ['HTTPS_PROXY', 'https_proxy', 'httpsProxy', 'PROXY_URL'] as const;

export const legacyConfig = z.looseObject({
  ...createShape(PROXY_KEYS, text),
  ...createShape(['HOST', 'LOG_LEVEL', 'CLAUDE_PATH', 'ANTHROPIC_SMALL_FAST_MODEL'], text),
  ...createShape(['REWRITE_SYSTEM_PROMPT', 'CUSTOM_ROUTER_PATH'], text),
  ...createShape(['PORT', 'API_TIMEOUT_MS'], number),
  ...createShape(['LOG', 'NON_INTERACTIVE_MODE', 'forceUseImageAgent'], flag),
  ...createShape(['transformers', 'plugins', 'Plugins', 'StatusLine'], unchecked),
  APIKEY: scalar,
  Providers: providers,
  providers,
  Router: allowUnset(legacyRouter),
  fallback: allowUnset(legacyFallback),
});

export type LegacyConfig = z.infer<typeof legacyConfig>;
export type LegacyRouter = z.infer<typeof legacyRouter>;

/** Whether a setting has any effect. claude-code-router's UI saves empty lists and disabled sections. */
export function isInUse(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(isInUse);
  return isObject(value) ? value.enabled !== false && Object.keys(value).length > 0 : Boolean(value);
}
