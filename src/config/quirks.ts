import { matchesGlob } from '../base/text.js';
import type { Effort } from '../messages/request.js';
import type { SchemaFeatureName } from './schema-features.js';

/**
 * The ways in which providers of one dialect differ. A preset sets them, and so can a provider or model in the config.
 */
export type Quirks = {
  /**
   * The effort levels that the model takes. A request's level is mapped to the nearest. With an empty list, no level is
   * sent.
   */
  effortLevels: Effort[];
  /** The body field that turns thinking on and off, for a provider where the effort alone does not. */
  thinkingSwitch: 'none' | 'thinking' | 'enable_thinking' | 'reasoning' | 'chat_template_kwargs';
  /** More fields to send in the `thinking` switch when it is on. */
  thinkingFields: Record<string, unknown>;
  /** Set when the model takes a number of thinking tokens in this range, in place of an effort level. */
  thinkingBudget: {
    /** The smallest budget that the model takes. */
    min: number;
    /** The largest budget that the model takes. */
    max: number;
  } | null;
  /** The model refuses a request that turns thinking off. It is asked for the lowest effort instead. */
  alwaysThinks: boolean;
  /** The model refuses a forced tool choice while it thinks, so such a request is sent with thinking off. */
  forcedToolsStopThinking: boolean;
  /** The Chat Completions field that takes the output limit. */
  maxTokensField: 'max_tokens' | 'max_completion_tokens';
  /** How to ask for a reply in a JSON schema. `json_object` and `prompt` also state the schema in the prompt. */
  structuredOutput: 'json_schema' | 'json_object' | 'prompt';
  /**
   * The body field that takes a session's id, so that the provider keeps the session on one prompt cache. The id is
   * sent as a hash.
   */
  sessionField: 'none' | 'prompt_cache_key' | 'session_id';
  /**
   * The header that takes a session's id, for a provider that requires one in every request. It gets a hash of the id
   * or, if the client names no session, of the first message.
   */
  sessionHeader: string | null;
  /** Body fields that are never sent, as dotted paths. */
  refusedFields: string[];
  /** Fields that the provider needs in every body, beyond those of the protocol. */
  extraFields: Record<string, unknown>;
  /** Patterns for the names of Anthropic betas that are never sent. */
  refusedBetas: string[];
  /**
   * The parts of JSON Schema that the provider refuses. Schemas are rewritten to do without them. A keyword that moves
   * into a description can still be read by the model, but the provider does not enforce it.
   */
  refusedSchemaFeatures: SchemaFeatureName[];
  /** The content of a Chat Completions assistant message that has tool calls and no text. */
  emptyContent: string | null;
  /**
   * Where a Chat Completions provider wants its earlier reasoning back. `content` is Mistral's thinking part, and `none`
   * never sends it. With `null`, it is sent only if the `reasoning-content` transformer is listed.
   */
  reasoningField: 'reasoning_content' | 'reasoning' | 'content' | 'none' | null;
  /** What is sent as the reasoning of a turn that carries none of the model's own, if the provider demands some. */
  reasoningFiller: string | null;
  /** The provider takes no tools, so the `prompt-tools` transformer describes them in the prompt. */
  toolsInPrompt: boolean;
  /** The provider takes a system prompt. Otherwise that text opens the first user message. */
  systemPrompt: boolean;
  /** The provider takes Anthropic's `cache_control` markers. */
  cacheMarkers: boolean;
  /** A conversation that has no cache markers is given some, if the target is sent markers at all. */
  autoCacheMarkers: boolean;
  /**
   * The model loads deferred tools itself, from the `tool_reference` blocks in the conversation. Otherwise a deferred
   * tool is offered once it is loaded. Claude models have this on.
   */
  toolReferences: boolean;
  /** The beta with which a provider that lacks `anthropicExtras` still takes `toolReferences`, under `boundThinking`. */
  toolSearchBeta: string | null;
  /** The most images in one request. Past it, the oldest are replaced by a note, half the limit at a time. */
  maxImages: number;
  /** The model reads attached documents, such as PDFs. Otherwise each is replaced by a short note. */
  documents: boolean;
  /**
   * Images and documents may be sent inside a tool result, if the protocol allows that. Otherwise they are sent beside
   * it.
   */
  filesInResults: boolean;
  /** The longest tool name that the provider takes. A longer one is shortened, and restored in the reply. */
  maxToolNameLength: number;
  /** A request with more tools than this is refused before it is sent. */
  maxTools: number;
  /** The kinds of `tool_choice` that the provider takes. The router imitates the others by offering fewer tools. */
  toolChoices: ('auto' | 'any' | 'tool' | 'none')[];
  /** A tool's schema may have `type` beside `anyOf`. */
  typeBesideAnyOf: boolean;
  /** The form of tool call ids. Mistral takes only ids of exactly nine letters and digits. */
  callIds: 'free' | 'nine-characters';
  /**
   * The first tool call of each step must carry Gemini's signature. A call that another model made gets a placeholder.
   */
  signedCalls: boolean;
  /** A user message may come straight after a tool result. Otherwise a fixed assistant line is put between them. */
  userAfterResult: boolean;
  /**
   * `system` messages may appear in the middle of the conversation. Otherwise they become user text. This applies to
   * the `anthropic` protocol only.
   */
  systemMessages: boolean;
  /** User and assistant messages must alternate. Consecutive user messages are then merged. */
  alternatingRoles: boolean;
  /** The conversation may start with an assistant message. Otherwise a short user message is put before it. */
  assistantFirst: boolean;
  /** The conversation may end with an assistant message for the model to continue. Otherwise a user message asks it to. */
  prefill: boolean;
  /** An earlier assistant message may have several tool calls. Otherwise each call gets a message of its own. */
  parallelCalls: boolean;
  /** The model can stream its reply. */
  streams: boolean;
  /** Reasoning state from earlier turns is sent back to the model. */
  replaysState: boolean;
  /**
   * The model refuses its earlier thinking once the system prompt, the tools or a message before it has changed.
   * Loading a tool or imitating a tool choice then changes none of them. A choice or an output format that it does not
   * take is asked for in the user's turn, and a call made despite `none` is dropped. Without `toolReferences`, a loaded
   * tool is called through `CallLoadedTool`. This is on from Claude 5.5 and Fable 5.1, and was never tried with a real
   * model.
   */
  boundThinking: boolean;
  /** The provider is a gateway that takes OpenRouter's `provider` object. */
  providerPreferences: boolean;
  /** Web search is asked for with OpenRouter's `web` plugin, or offered beside other tools as its server tool. */
  searchPlugin: boolean;
  /** Web search may be offered beside other tools. Otherwise it is sent only alone, or when `tool_choice` forces it. */
  searchBesideTools: boolean;
  /**
   * A Responses provider takes namespaces, custom tools and the like as a Responses client wrote them. Otherwise they
   * are sent as plain functions.
   */
  nativeTools: boolean;
  /** Tools and items of a type that the router does not know are passed on from a client of the same protocol. */
  unknownTypes: boolean;
  /**
   * The provider takes all that Anthropic does: betas, Anthropic's own tools, and fields and blocks that the router
   * does not know.
   */
  anthropicExtras: boolean;
  /**
   * Where the model is named: in the body (`direct`), in the path `/model/ID/invoke` (`invoke`, for Bedrock), or in the
   * path `/publishers/MAKER/models/ID` (`publisher`, for Vertex).
   */
  hosting: 'direct' | 'invoke' | 'publisher';
  /**
   * The header that takes the key, in place of the protocol's own. In `authorization`, the key is sent as a Bearer
   * token.
   */
  keyHeader: string | null;
};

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
  sessionHeader: null,
  refusedFields: [],
  extraFields: {},
  refusedBetas: [],
  refusedSchemaFeatures: [],
  emptyContent: null,
  reasoningField: null,
  reasoningFiller: null,
  toolsInPrompt: false,
  systemPrompt: true,
  cacheMarkers: true,
  autoCacheMarkers: true,
  toolReferences: false,
  toolSearchBeta: null,
  maxImages: Infinity,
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
  assistantFirst: true,
  prefill: true,
  parallelCalls: true,
  streams: true,
  replaysState: true,
  boundThinking: false,
  providerPreferences: false,
  searchPlugin: false,
  searchBesideTools: true,
  nativeTools: true,
  unknownTypes: true,
  anthropicExtras: true,
  hosting: 'direct',
  keyHeader: null,
};

export function refusesBeta({ refusedBetas }: Quirks, beta: string): boolean {
  return refusedBetas.some((pattern) => matchesGlob(pattern, beta));
}
