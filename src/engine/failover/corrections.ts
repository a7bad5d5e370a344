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
const SMALLEST_USEFUL_REPLY = 1024;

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

type Sent = NonNullable<Attempt['sent']>;
type CorrectionRule = (words: string, sent: Sent) => Correction | undefined;

export function findCorrection({ kind, providerText: words }: ProviderError, sent: Sent): Correction | undefined {
  for (const teacher of RULES[kind] ?? []) {
    const lesson = teacher(words, sent);
    if (lesson) return lesson;
  }
  return undefined;
}

/** Applies lessons in order. Each may refuse one more field, so those lists are joined. */
export function applyCorrections(target: Target, patches: TargetPatch[]): Target {
  return patches.reduce<Target>((known, patch) => {
    const refusedFields = [...known.quirks.refusedFields, ...(patch.quirks?.refusedFields ?? [])];
    return patchTarget(known, { ...patch, quirks: { ...patch.quirks, refusedFields } });
  }, target);
}

const outputLimit: CorrectionRule = (words, { prompt }) => {
  const stated = OUTPUT_LIMITS.map((pattern) => Number(pattern.exec(words)?.[1]));
  const maxOutput = [...stated, Number(EXCLUSIVE_OUTPUT_LIMIT.exec(words)?.[1]) - 1].find((limit) => limit > 0);
  if (!maxOutput || maxOutput >= prompt.maxTokens) return undefined;
  return { patch: { maxOutput }, lasting: true, note: `its output limit is ${maxOutput}` };
};

const roomForReply: CorrectionRule = (words, { prompt }) => {
  const sizes = parseOverflowSizes(words);
  const maxOutput = (sizes.window ?? 0) - (sizes.prompt ?? Infinity);
  if (maxOutput < SMALLEST_USEFUL_REPLY || maxOutput >= prompt.maxTokens) return undefined;
  return { patch: { maxOutput }, lasting: false, note: `only ${maxOutput} tokens are left for the reply` };
};

const limitField: CorrectionRule = (words, { body }) => {
  if (!hasPath(body, 'max_tokens') || !/use .max_completion_tokens/i.test(words)) return undefined;
  const quirks = { maxTokensField: 'max_completion_tokens' } as const;
  return { patch: { quirks }, lasting: true, note: 'it takes max_completion_tokens' };
};

const staleState: CorrectionRule = (words, { prompt }) => {
  if (!STALE_STATE.test(words) || !prompt.target.quirks.replaysState || !holds(prompt, 'thinking', 'redacted_thinking'))
    return undefined;
  return { patch: { quirks: { replaysState: false } }, lasting: false, note: 'it refuses the earlier reasoning state' };
};

// One damaged file says nothing about the model.
const image: CorrectionRule = (words, { prompt }) => {
  if (!/image|vision|multimodal/i.test(words) || prompt.target.vision === false || !holds(prompt, 'image'))
    return undefined;
  return { patch: { vision: false }, lasting: isAboutModel(words), note: 'it refuses an image' };
};

const document: CorrectionRule = (words, { prompt }) => {
  if (!/\bfile|document|pdf/i.test(words) || !prompt.target.quirks.documents || !holds(prompt, 'document'))
    return undefined;
  return { patch: { quirks: { documents: false } }, lasting: isAboutModel(words), note: 'it refuses a document' };
};

const alternation: CorrectionRule = (words, { prompt }) => {
  if (!/roles must alternate|successive user/i.test(words) || prompt.target.quirks.alternatingRoles) return undefined;
  return { patch: { quirks: { alternatingRoles: true } }, lasting: true, note: 'its roles must alternate' };
};

const outputFormat: CorrectionRule = (words, { prompt: { request, target } }) => {
  const asked = request.output_config?.format && target.quirks.structuredOutput !== 'prompt';
  if (!asked || !/response[_ ]?(format|json_?schema|mime)|json_schema|text\.format|structured output/i.test(words))
    return undefined;
  return {
    patch: { quirks: { structuredOutput: 'prompt' } },
    lasting: isAboutModel(words) && !ABOUT_ONE_SCHEMA.test(words),
    note: 'it refuses the output format',
  };
};

const optionalField: CorrectionRule = (words, { prompt, dialect, body }) => {
  const present = dialect.optionalFields.filter((path) => hasPath(body, path));
  const named = present.filter((path) => mentionOf(path).test(words));
  const aboutThinking = /(support|allow)\w* (thinking|reasoning|effort)/i.test(words)
    ? present.filter(controlsThinking)
    : [];
  const refusedFields = named.length > 0 ? named : aboutThinking;
  if (refusedFields.length === 0 || /tool_choice|passed back|is missing|messages[.[]\d/.test(words)) return undefined;

  // Refusing "off" is no reason to withhold "on" from later requests.
  if (prompt.reasoning.on === false && refusedFields.some(controlsThinking) && !prompt.target.quirks.alwaysThinks) {
    return { patch: { quirks: { alwaysThinks: true } }, lasting: true, note: 'its thinking cannot be turned off' };
  }
  const aboutValue = /range|between|less than|greater than|at most|[<>]=?\s*\d/i.test(words);
  return {
    patch: { quirks: { refusedFields } },
    lasting: !aboutValue,
    note: `it refuses ${refusedFields.join(' and ')}`,
  };
};

const RULES: Partial<Record<ProviderError['kind'], CorrectionRule[]>> = {
  overflow: [outputLimit, roomForReply],
  invalid: [outputLimit, limitField, staleState, image, document, alternation, outputFormat, optionalField],
  // A provider that is itself a router says 404 when none of its hosts takes images.
  unknownModel: [(words, sent) => (/image input/i.test(words) ? image(words, sent) : undefined)],
};

/** Errors spell a field such as `topK` as `top_k` or `top k` too. */
function mentionOf(path: string): RegExp {
  return new RegExp(`\\b${path.split('.').at(-1)?.replace(/[A-Z]/g, '[_ ]?$&')}\\b`, 'i');
}

function controlsThinking(path: string): boolean {
  return /think|reasoning|effort/i.test(path);
}

function isAboutModel(words: string): boolean {
  return UNSUPPORTED.test(words) && !/corrupt|too large|could not|valid image|file type|image format/i.test(words);
}

function holds({ request }: Prompt, ...types: Block['type'][]): boolean {
  return request.messages.some(({ content }) => flattenBlocks(content).some((block) => types.includes(block.type)));
}
