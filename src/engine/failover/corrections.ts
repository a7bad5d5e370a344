// What a refusal teaches. A lesson is a patch to the target, so the next try is built like any other.

import { hasPath } from '../../base/json.js';
import { parseOverflowSizes } from '../../dialects/overflow-sizes.js';
import type { Prompt } from '../../dialects/prompt.js';
import type { ProviderError } from '../../dialects/provider-error.js';
import { type Block, flattenBlocks } from '../../messages/request.js';
import type { Target, TargetPatch } from '../../models/target.js';
import { patchTarget } from '../../models/target.js';
import type { Attempt } from '../call/call.js';

/** With less room than this for the reply, compacting serves the user better than a shorter reply. */
const MIN_USEFUL_REPLY_TOKENS = 1024;

const OUTPUT_LIMITS = [
  /max_tokens: \d+ > (\d+)/,
  /at most (\d+) (?:completion|output) tokens/,
  /range of max_(?:completion_)?tokens (?:is|should be) \[\d+, ?(\d+)\]/i,
  /max[_ ]?(?:completion_|output_?)?tokens\W{0,3}.{0,60}?(?:less than or equal to|at most|<=|tokens >|cannot exceed|maximum (?:value )?(?:is|of))\W{0,3}(\d+)/i,
  /does not support max tokens > (\d+)/,
];
const EXCLUSIVE_OUTPUT_LIMIT = /maxOutputTokens.{0,120}? to (\d+) \(exclusive\)/;
const STALE_STATE =
  /signature|encrypted[_ ]content|reasoning_details|required following item|thinking`? blocks?\b|expected `thinking`|bound to a different conversation|item with id .{0,100} not found/i;
const UNSUPPORTED = /support|unknown variant|unknown|not allowed|no endpoints|mmproj|multimodal|text.only/i;
const ABOUT_ONE_SCHEMA =
  /invalid (json )?schema|(in|of) (the |your )?(json )?schema|schema (is (too|invalid)|contains|has|uses)|schema[.[]|in context|keyword|propert(y|ies)|\$ref|(any|one|all)Of|recursi/i;

export interface Correction {
  patch: TargetPatch;
  /** It is about the model, and not only about this request. */
  lasting: boolean;
  note: string;
}

type SentRequest = NonNullable<Attempt['sent']>;
type CorrectionRule = (errorText: string, sent: SentRequest) => Correction | undefined;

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

/** Applies lessons in order. Each may refuse one more field, so those lists are joined. */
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

const shortenReply: CorrectionRule = (errorText, { prompt }) => {
  const sizes = parseOverflowSizes(errorText);
  const maxOutput = (sizes.window ?? 0) - (sizes.prompt ?? Infinity);
  if (maxOutput < MIN_USEFUL_REPLY_TOKENS || maxOutput >= prompt.maxTokens) return undefined;
  return { patch: { maxOutput }, lasting: false, note: `only ${maxOutput} tokens are left for the reply` };
};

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

// One damaged file says nothing about the model.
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

const alternateRoles: CorrectionRule = (errorText, { prompt }) => {
  if (!/roles must alternate|successive user/i.test(errorText) || prompt.target.quirks.alternatingRoles)
    return undefined;
  return { patch: { quirks: { alternatingRoles: true } }, lasting: true, note: 'its roles must alternate' };
};

const moveFormatToPrompt: CorrectionRule = (errorText, { prompt: { request, target } }) => {
  const sendsFormat = request.output_config?.format && target.quirks.structuredOutput !== 'prompt';
  if (
    !sendsFormat ||
    !/response[_ ]?(format|json_?schema|mime)|json_schema|text\.format|structured output/i.test(errorText)
  )
    return undefined;
  return {
    patch: { quirks: { structuredOutput: 'prompt' } },
    lasting: isAboutModel(errorText) && !ABOUT_ONE_SCHEMA.test(errorText),
    note: 'it refuses the output format',
  };
};

const dropRefusedFields: CorrectionRule = (errorText, { prompt, dialect, body }) => {
  const sentFields = dialect.optionalFields.filter((path) => hasPath(body, path));
  const namedFields = sentFields.filter((path) => toFieldPattern(path).test(errorText));
  const thinkingFields = /(support|allow)\w* (thinking|reasoning|effort)/i.test(errorText)
    ? sentFields.filter(isThinkingField)
    : [];
  const refusedFields = namedFields.length > 0 ? namedFields : thinkingFields;
  if (refusedFields.length === 0 || /tool_choice|passed back|is missing|messages[.[]\d/.test(errorText))
    return undefined;

  // Refusing "off" is no reason to withhold "on" from later requests.
  if (prompt.reasoning.on === false && refusedFields.some(isThinkingField) && !prompt.target.quirks.alwaysThinks) {
    return { patch: { quirks: { alwaysThinks: true } }, lasting: true, note: 'its thinking cannot be turned off' };
  }
  const isAboutValue = /range|between|less than|greater than|at most|[<>]=?\s*\d/i.test(errorText);
  return {
    patch: { quirks: { refusedFields } },
    lasting: !isAboutValue,
    note: `it refuses ${refusedFields.join(' and ')}`,
  };
};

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
  // A provider that is itself a router says 404 when none of its hosts takes images.
  unknownModel: [(errorText, sent) => (/image input/i.test(errorText) ? dropImages(errorText, sent) : undefined)],
};

/** Errors spell a field such as `topK` as `top_k` or `top k` too. */
function toFieldPattern(path: string): RegExp {
  return new RegExp(`\\b${path.split('.').at(-1)?.replace(/[A-Z]/g, '[_ ]?$&')}\\b`, 'i');
}

function isThinkingField(path: string): boolean {
  return /think|reasoning|effort/i.test(path);
}

function isAboutModel(errorText: string): boolean {
  return (
    UNSUPPORTED.test(errorText) && !/corrupt|too large|could not|valid image|file type|image format/i.test(errorText)
  );
}

function hasBlock({ request }: Prompt, ...types: Block['type'][]): boolean {
  return request.messages.some(({ content }) => flattenBlocks(content).some((block) => types.includes(block.type)));
}
