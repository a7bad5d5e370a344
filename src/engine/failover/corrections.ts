// Finds in a provider's error what to change so that the request is accepted. A correction is a patch to the target's
// facts or quirks, so the next attempt is encoded from the original request like any other.
//
// Providers give these reasons only as prose, so the rules match their wording. In the examples, N and M are numbers.

import { hasPath } from '../../base/json.js';
import { parseOverflowSizes } from '../../dialects/overflow-sizes.js';
import type { Prompt } from '../../dialects/prompt.js';
import type { ProviderError } from '../../dialects/provider-error.js';
import { type Block, flattenBlocks } from '../../messages/request.js';
import type { Target, TargetPatch } from '../../models/target.js';
import { patchTarget } from '../../models/target.js';
import type { Attempt } from '../call/call.js';

/** If fewer tokens than this are left for the reply, compacting serves the user better than a shorter reply. */
const MIN_USEFUL_REPLY_TOKENS = 1024;

/** Each pattern captures the model's output limit. */
const OUTPUT_LIMITS = [
  // Anthropic: "max_tokens: N > M, which is the maximum allowed"
  /max_tokens: \d+ > (\d+)/,
  // OpenAI: "This model supports at most M completion tokens"
  /at most (\d+) (?:completion|output) tokens/,
  // DeepSeek: "the valid range of max_tokens is [1, M]". DashScope: "Range of max_tokens should be [1, M]"
  /range of max_(?:completion_)?tokens (?:is|should be) \[\d+, ?(\d+)\]/i,
  // Groq: "`max_tokens` must be less than or equal to `M`". The pattern also takes other ways to say that.
  /max[_ ]?(?:completion_|output_?)?tokens\W{0,3}.{0,60}?(?:less than or equal to|at most|<=|tokens >|cannot exceed|maximum (?:value )?(?:is|of))\W{0,3}(\d+)/i,
  // MiniMax: "does not support max tokens > M"
  /does not support max tokens > (\d+)/,
];
/** Gemini: "maxOutputTokens value of N but the supported range is from 1 (inclusive) to M (exclusive)" */
const EXCLUSIVE_OUTPUT_LIMIT = /maxOutputTokens.{0,120}? to (\d+) \(exclusive\)/;
/**
 * Errors about reasoning state that was sent back from an earlier turn.
 * - Anthropic: "Invalid `signature` in `thinking` block", "bound to a different conversation"
 * - OpenAI Responses: "invalid_encrypted_content", "without its required following item", "Item with id … not found"
 * - Gemini calls its state a thought signature, and OpenRouter calls it `reasoning_details`.
 */
const STALE_STATE =
  /signature|encrypted[_ ]content|reasoning_details|required following item|thinking`? blocks?\b|expected `thinking`|bound to a different conversation|item with id .{0,100} not found/i;
/**
 * Errors which say that the model lacks a feature.
 * - DeepSeek: "unknown variant `image_url`, expected `text`"
 * - OpenRouter: "No endpoints found that support image input"
 * - llama.cpp: "image input is not supported", with a hint to provide the mmproj
 */
const UNSUPPORTED = /support|unknown variant|unknown|not allowed|no endpoints|mmproj|multimodal|text.only/i;
/** Errors about this request's schema, which do not show that the model lacks structured output. */
const ABOUT_ONE_SCHEMA =
  /invalid (json )?schema|(in|of) (the |your )?(json )?schema|schema (is (too|invalid)|contains|has|uses)|schema[.[]|in context|keyword|propert(y|ies)|\$ref|(any|one|all)Of|recursi/i;
const ABOUT_OUTPUT_FORMAT = /response[_ ]?(format|json_?schema|mime)|json_schema|text\.format|structured output/i;
const ABOUT_ONE_FILE = /corrupt|too large|could not|valid image|file type|image format/i;
/**
 * Errors that may name an optional field, although the fault lies in `tool_choice` or in a message.
 * - DeepSeek: reasoning "must be passed back"
 * - Moonshot: "reasoning_content is missing in assistant tool call message"
 */
const ABOUT_CONVERSATION = /tool_choice|passed back|is missing|messages[.[]\d/;

export interface Correction {
  patch: TargetPatch;
  /** Whether the correction is true of the model, and so is kept for later requests until the config is reloaded. */
  lasting: boolean;
  /** The reason, for the request's trace. */
  note: string;
}

type SentRequest = NonNullable<Attempt['sent']>;
/** Returns a correction only if the error matches and the correction would change what was sent. */
type CorrectionRule = (errorText: string, sent: SentRequest) => Correction | undefined;

/** Returns the correction of the first rule that applies to the error. */
export function findCorrection(
  { kind, providerText: errorText }: ProviderError,
  sent: SentRequest,
): Correction | undefined {
  for (const rule of RULES[kind] ?? []) {
    const correction = rule(errorText, sent);
    if (correction) return correction;
  }
  return undefined;
}

/** Applies the patches in order. Their lists of `refusedFields` are joined, and any other value replaces the last. */
export function applyCorrections(target: Target, patches: TargetPatch[]): Target {
  return patches.reduce<Target>((corrected, patch) => {
    const refusedFields = [...corrected.quirks.refusedFields, ...(patch.quirks?.refusedFields ?? [])];
    return patchTarget(corrected, { ...patch, quirks: { ...patch.quirks, refusedFields } });
  }, target);
}

const correctOutputLimit: CorrectionRule = (errorText, { prompt }) => {
  const statedLimits = OUTPUT_LIMITS.map((pattern) => Number(pattern.exec(errorText)?.[1]));
  const maxOutput = [...statedLimits, Number(EXCLUSIVE_OUTPUT_LIMIT.exec(errorText)?.[1]) - 1].find(
    (limit) => limit > 0,
  );
  if (!maxOutput || maxOutput >= prompt.maxTokens) return undefined;
  return { patch: { maxOutput }, lasting: true, note: `its output limit is ${maxOutput}` };
};

/**
 * Handles an overflow in which the prompt fits, but not with the reply that was asked for. DeepSeek counts both: "you
 * requested N tokens (A in the messages, B in the completion)".
 */
const shortenReply: CorrectionRule = (errorText, { prompt }) => {
  const sizes = parseOverflowSizes(errorText);
  const maxOutput = (sizes.window ?? 0) - (sizes.prompt ?? Infinity);
  if (maxOutput < MIN_USEFUL_REPLY_TOKENS || maxOutput >= prompt.maxTokens) return undefined;
  return { patch: { maxOutput }, lasting: false, note: `only ${maxOutput} tokens are left for the reply` };
};

/** OpenAI's reasoning models refuse `max_tokens`, and say to use `max_completion_tokens`. */
const switchMaxTokensField: CorrectionRule = (errorText, { body }) => {
  if (!hasPath(body, 'max_tokens') || !/use .max_completion_tokens/i.test(errorText)) return undefined;
  const quirks = { maxTokensField: 'max_completion_tokens' } as const;
  return { patch: { quirks }, lasting: true, note: 'it takes max_completion_tokens' };
};

const dropStaleState: CorrectionRule = (errorText, { prompt }) => {
  if (
    !STALE_STATE.test(errorText) ||
    !prompt.target.quirks.replaysState ||
    !hasBlock(prompt, 'thinking', 'redacted_thinking')
  )
    return undefined;
  return { patch: { quirks: { replaysState: false } }, lasting: false, note: 'it refuses the earlier reasoning state' };
};

/** The correction lasts only if the model takes no images at all. One damaged file says nothing about the model. */
const dropImages: CorrectionRule = (errorText, { prompt }) => {
  if (!/image|vision|multimodal/i.test(errorText) || prompt.target.vision === false || !hasBlock(prompt, 'image'))
    return undefined;
  return { patch: { vision: false }, lasting: isAboutModel(errorText), note: 'it refuses an image' };
};

const dropDocuments: CorrectionRule = (errorText, { prompt }) => {
  if (!/\bfile|document|pdf/i.test(errorText) || !prompt.target.quirks.documents || !hasBlock(prompt, 'document'))
    return undefined;
  return { patch: { quirks: { documents: false } }, lasting: isAboutModel(errorText), note: 'it refuses a document' };
};

/** llama.cpp: "roles must alternate". DeepSeek's reasoner: "does not support successive user or assistant messages". */
const alternateRoles: CorrectionRule = (errorText, { prompt }) => {
  if (!/roles must alternate|successive user/i.test(errorText) || prompt.target.quirks.alternatingRoles)
    return undefined;
  return { patch: { quirks: { alternatingRoles: true } }, lasting: true, note: 'its roles must alternate' };
};

/** Asks for the output format in the prompt when the provider refuses its own field for structured output. */
const moveFormatToPrompt: CorrectionRule = (errorText, { prompt: { request, target } }) => {
  const sendsFormat = request.output_config?.format && target.quirks.structuredOutput !== 'prompt';
  if (!sendsFormat || !ABOUT_OUTPUT_FORMAT.test(errorText)) return undefined;
  return {
    patch: { quirks: { structuredOutput: 'prompt' } },
    lasting: isAboutModel(errorText) && !ABOUT_ONE_SCHEMA.test(errorText),
    note: 'it refuses the output format',
  };
};

/**
 * Leaves out the optional fields that the error names, as in "Unsupported parameter: 'temperature'". Ollama's "does not
 * support thinking" need not name a field, so such an error drops every field that controls thinking.
 */
const dropRefusedFields: CorrectionRule = (errorText, { prompt, dialect, body }) => {
  const sentFields = dialect.optionalFields.filter((path) => hasPath(body, path));
  const namedFields = sentFields.filter((path) => toFieldPattern(path).test(errorText));
  const thinkingFields = /(support|allow)\w* (thinking|reasoning|effort)/i.test(errorText)
    ? sentFields.filter(isThinkingField)
    : [];
  const refusedFields = namedFields.length > 0 ? namedFields : thinkingFields;
  if (refusedFields.length === 0 || ABOUT_CONVERSATION.test(errorText)) return undefined;

  // A model that refuses to turn thinking off may still take the field when a later request turns thinking on.
  if (prompt.reasoning.on === false && refusedFields.some(isThinkingField) && !prompt.target.quirks.alwaysThinks) {
    return { patch: { quirks: { alwaysThinks: true } }, lasting: true, note: 'its thinking cannot be turned off' };
  }
  // If only the value was out of range, later requests may still send the field.
  const isAboutValue = /range|between|less than|greater than|at most|[<>]=?\s*\d/i.test(errorText);
  return {
    patch: { quirks: { refusedFields } },
    lasting: !isAboutValue,
    note: `it refuses ${refusedFields.join(' and ')}`,
  };
};

/** The rules for each kind of error, in the order in which they are tried. */
const RULES: Partial<Record<ProviderError['kind'], CorrectionRule[]>> = {
  overflow: [correctOutputLimit, shortenReply],
  invalid: [
    correctOutputLimit,
    switchMaxTokensField,
    dropStaleState,
    dropImages,
    dropDocuments,
    alternateRoles,
    moveFormatToPrompt,
    dropRefusedFields,
  ],
  // OpenRouter answers 404, "No endpoints found that support image input", when no provider of the model takes images.
  unknownModel: [(errorText, sent) => (/image input/i.test(errorText) ? dropImages(errorText, sent) : undefined)],
};

/** Returns a pattern for the last part of a field's path. Errors may spell `topK` as `top_k` or `top k`. */
function toFieldPattern(path: string): RegExp {
  return new RegExp(`\\b${path.split('.').at(-1)?.replace(/[A-Z]/g, '[_ ]?$&')}\\b`, 'i');
}

function isThinkingField(path: string): boolean {
  return /think|reasoning|effort/i.test(path);
}

/** Whether the error says that the model lacks a feature, and not that something is wrong with one file. */
function isAboutModel(errorText: string): boolean {
  return UNSUPPORTED.test(errorText) && !ABOUT_ONE_FILE.test(errorText);
}

function hasBlock({ request }: Prompt, ...types: Block['type'][]): boolean {
  return request.messages.some(({ content }) => flattenBlocks(content).some((block) => types.includes(block.type)));
}
