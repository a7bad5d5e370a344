import { z } from 'zod';
import { EFFORTS } from '../messages/request.js';

/** How providers differ, named for the behaviour. A preset sets them, and so can a provider or model in the config. */
const quirks = z.strictObject({
  /** The effort levels that the model takes; a request's is mapped to the nearest. Empty: none is sent. */
  effortLevels: z.array(z.enum(EFFORTS)),
  /** The field that turns thinking on and off, where effort alone does not. */
  thinkingSwitch: z.enum(['none', 'thinking', 'enable_thinking', 'reasoning', 'chat_template_kwargs']),
  /** More fields for the `thinking` switch while it is on. */
  thinkingFields: z.record(z.string(), z.unknown()),
  /** The model takes a number of thinking tokens in this range, in place of a level. */
  thinkingBudget: z.strictObject({ min: z.int().nonnegative(), max: z.int().positive() }).nullable(),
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
  /** Images and documents may stand inside a tool result, where the protocol has a place for them. */
  filesInResults: z.boolean(),
  maxToolNameLength: z.int().min(16),
  maxTools: z.number().positive(),
  /** The kinds of `tool_choice` that it takes. The others are met by narrowing the tools on offer. */
  toolChoices: z.array(z.enum(['auto', 'any', 'tool', 'none'])),
  /** A tool's schema may have `type` beside `anyOf`. */
  typeBesideAnyOf: z.boolean(),
  callIds: z.enum(['free', 'nine-characters']),
  /** Each step's first call must carry Gemini's signature, so another model's gets a placeholder. */
  signedCalls: z.boolean(),
  /** A user message may come straight after a tool result. */
  userAfterResult: z.boolean(),
  /** `system` messages may stand inside the history. */
  systemMessages: z.boolean(),
  /** User and assistant messages must take turns. */
  alternatingRoles: z.boolean(),
  /** Reasoning state from earlier turns is sent back. */
  replaysState: z.boolean(),
  /** The provider is itself a router that takes OpenRouter's `provider` object. */
  providerPreferences: z.boolean(),
  /** Web search is asked for with OpenRouter's `web` plugin. */
  searchPlugin: z.boolean(),
  /** It takes all that Anthropic does: betas, its own tools, and fields and blocks that the router does not know. */
  anthropicExtras: z.boolean(),
  /** Where the model is named: in the body, under `/model/ID/invoke`, or under `/publishers/MAKER/models/ID`. */
  hosting: z.enum(['direct', 'invoke', 'publisher']),
  /** The header that takes the key, in place of the protocol's own. In `authorization` it goes as a Bearer token. */
  keyHeader: z.string().toLowerCase().nullable(),
});

export type Quirks = z.infer<typeof quirks>;

export const quirkOverrides = quirks.partial();

export const DEFAULT_QUIRKS: Quirks = {
  effortLevels: ['low', 'medium', 'high'],
  thinkingSwitch: 'none',
  thinkingFields: {},
  thinkingBudget: null,
  alwaysThinks: false,
  forcedToolsStopThinking: false,
  maxTokensField: 'max_tokens',
  structuredOutput: 'json_schema',
  sessionField: 'none',
  refusedFields: [],
  documents: true,
  filesInResults: true,
  maxToolNameLength: 64,
  maxTools: Infinity,
  toolChoices: ['auto', 'any', 'tool', 'none'],
  typeBesideAnyOf: true,
  callIds: 'free',
  signedCalls: false,
  userAfterResult: true,
  systemMessages: false,
  alternatingRoles: false,
  replaysState: true,
  providerPreferences: false,
  searchPlugin: false,
  anthropicExtras: true,
  hosting: 'direct',
  keyHeader: null,
};
