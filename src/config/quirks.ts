import { z } from 'zod';
import { EFFORTS } from '../messages/request.js';

/** How providers differ, named for the behaviour. A preset sets them, and so can a provider or model in the config. */
const quirks = z.strictObject({
  /** The effort levels that the model takes; a request's is mapped to the nearest. Empty: none is sent. */
  effortLevels: z.array(z.enum(EFFORTS)),
  /** The field that turns thinking on and off, where effort alone does not. */
  thinkingSwitch: z.enum(['none', 'thinking', 'enable_thinking', 'reasoning']),
  /** The model refuses to be told not to think. */
  alwaysThinks: z.boolean(),
  /** The model refuses a forced tool choice while it thinks. */
  forcedToolsStopThinking: z.boolean(),
  maxTokensField: z.enum(['max_tokens', 'max_completion_tokens']),
  /** How a JSON schema for the reply is asked for. The last two also state the schema in the prompt. */
  structuredOutput: z.enum(['json_schema', 'json_object', 'prompt']),
  /** The field that takes a conversation's id, to keep it on one prompt cache. */
  sessionField: z.enum(['none', 'prompt_cache_key', 'session_id']),
  /** Body fields that are never sent, as dotted paths. */
  refusedFields: z.array(z.string()),
  documents: z.boolean(),
  maxToolNameLength: z.int().min(16),
  maxTools: z.number().positive(),
  /** User and assistant messages must take turns. */
  alternatingRoles: z.boolean(),
  /** Reasoning state from earlier turns is sent back. */
  replaysState: z.boolean(),
  /** The provider is itself a router that takes OpenRouter's `provider` object. */
  providerPreferences: z.boolean(),
});

export type Quirks = z.infer<typeof quirks>;

export const quirkOverrides = quirks.partial();

export const DEFAULT_QUIRKS: Quirks = {
  effortLevels: ['low', 'medium', 'high'],
  thinkingSwitch: 'none',
  alwaysThinks: false,
  forcedToolsStopThinking: false,
  maxTokensField: 'max_tokens',
  structuredOutput: 'json_schema',
  sessionField: 'none',
  refusedFields: [],
  documents: true,
  maxToolNameLength: 64,
  maxTools: Infinity,
  alternatingRoles: false,
  replaysState: true,
  providerPreferences: false,
};
