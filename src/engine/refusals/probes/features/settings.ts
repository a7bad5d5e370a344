// The features of a request's settings: its output limit, tool choice, output format and betas.

import { hasPath, isObject } from '../../../../base/json.js';
import type { Api } from '../../../../config/apis.js';
import type { Quirks } from '../../../../config/quirks.js';
import type { Prompt } from '../../../../dialects/prompt.js';
import type { ToolChoice } from '../../../../messages/request.js';
import type { SentRequest } from '../../../call/call.js';
import { listUnrefusedBetas } from '../../sent.js';
import { SAMPLE_OUTPUT_TOKENS, SAMPLE_SCHEMA, SAMPLE_TOOL } from '../sample.js';
import { type Feature, type FeatureForm, ORDINARY_NAME, omitField } from './feature.js';

const OUTPUT_LIMITS = [131_072, 128_000, 65_536, 64_000, 32_768, 32_000, 16_384, 16_000, 8192, 8000, 4096, 4000, 2048];
const MAX_PROBED_BETAS = 24;
const MAX_PROBED_SWITCHES = 8;

/** The field for the output limit, in the protocols that can do without it. */
const OUTPUT_LIMIT_FIELDS: Partial<Record<Api, string>> = {
  'openai-responses': 'max_output_tokens',
  gemini: 'generationConfig.maxOutputTokens',
};
/** Returns the feature that every probe has: a short question, with a low limit in whichever field is accepted. */
export function findPlainRequest(sent: SentRequest): Feature {
  const { alternatives = [], ...form } = findLimitField(sent);
  const unstreamed = { name: `${form.name} without streaming`, patch: { quirks: { streams: false } } };
  if (sent.prompt.stream) return { ...form, alternatives: [...alternatives, unstreamed] };
  return {
    name: unstreamed.name,
    alternatives: alternatives.map((other) => ({ ...other, name: `${other.name} without streaming` })),
  };
}

function findLimitField({ prompt: { target }, body }: SentRequest): Feature {
  const isChat = target.api === 'openai-chat';
  const field = isChat ? target.quirks.maxTokensField : OUTPUT_LIMIT_FIELDS[target.api];
  if (!field) return { name: 'a plain request' };
  const other = field === 'max_tokens' ? 'max_completion_tokens' : 'max_tokens';
  const noLimit = { name: 'no output limit', patch: omitField(field) };
  const otherField: FeatureForm = { name: other, patch: { quirks: { maxTokensField: other } } };
  const [sent, ...others]: [FeatureForm, ...FeatureForm[]] = hasPath(body, field)
    ? [{ name: field }, ...(isChat ? [otherField] : []), noLimit]
    : [noLimit];
  if (!hasPath(body, 'store')) return { ...sent, alternatives: others };
  // `store: false` keeps the provider from storing the conversation, and some require it. So it is the last to go.
  const addStore = (form: FeatureForm): FeatureForm => ({ ...form, name: `${form.name} and store` });
  const omitStore = ({ name, patch }: FeatureForm): FeatureForm => ({
    name,
    patch: { quirks: { ...patch?.quirks, refusedFields: ['store', ...(patch?.quirks?.refusedFields ?? [])] } },
  });
  return { ...addStore(sent), alternatives: [...others.map(addStore), ...[sent, ...others].map(omitStore)] };
}

export function findOutputLimit({ maxTokens }: Prompt): Feature | undefined {
  if (maxTokens <= SAMPLE_OUTPUT_TOKENS) return undefined;
  const toForm = (limit: number): FeatureForm => ({
    name: `an output limit of ${limit}`,
    sample: { fields: { max_tokens: limit } },
    patch: { maxOutput: limit },
  });
  return {
    ...toForm(maxTokens),
    alternatives: [...OUTPUT_LIMITS.filter((limit) => limit < maxTokens), SAMPLE_OUTPUT_TOKENS].map(toForm),
    isAmount: true,
    // The last alternative always passes, so this is only for when no probe is left.
    without: { maxOutput: Math.min(maxTokens, maxTokens > 8192 ? 8192 : 4096) },
    isValuable: true,
    neverClashes: true,
  };
}

export function findToolChoice({ toolChoice, target }: Prompt, tools: Feature | undefined): Feature | undefined {
  if (!toolChoice) return undefined;
  const choice: ToolChoice =
    toolChoice.type === 'tool' ? { type: 'tool', name: SAMPLE_TOOL.name } : { type: toolChoice.type };
  const sample = { fields: { tool_choice: choice } };
  const keepOnly = (isKept: (type: ToolChoice['type']) => boolean): Partial<Quirks> => ({
    toolChoices: target.quirks.toolChoices.filter(isKept),
  });
  const unnamed = { name: 'tool_choice any', sample, patch: { quirks: keepOnly((type) => type !== 'tool') } };
  const isSameKind = (type: ToolChoice['type']): boolean => (type === 'none') === (choice.type === 'none');
  const inWords = {
    name: choice.type === 'none' ? 'no tools on offer' : 'tool_choice auto',
    sample,
    patch: { quirks: keepOnly((type) => type === 'auto' || !isSameKind(type)) },
  };
  const canBeUnnamed = choice.type === 'tool' && target.quirks.toolChoices.includes('any');
  return {
    name: `tool_choice ${choice.type}`,
    sample,
    needs: [tools],
    alternatives: canBeUnnamed ? [unnamed, inWords] : [inWords],
    without: { quirks: { toolChoices: [] } },
  };
}

export function findOutputFormat({ format, target }: Prompt): Feature | undefined {
  if (!format) return undefined;
  const schema = format.type === 'json_object' ? { type: 'object' } : { ...SAMPLE_SCHEMA, additionalProperties: false };
  const sentFormat = { type: 'json_schema', schema };
  const sample = { fields: { output_config: { format: sentFormat } } };
  const jsonMode: FeatureForm = {
    name: 'the format json_object',
    sample,
    patch: { quirks: { structuredOutput: 'json_object' } },
  };
  return {
    name: `the format ${format.type}`,
    sample,
    alternatives: target.api === 'anthropic' ? [] : [jsonMode],
    without: { quirks: { structuredOutput: 'prompt' } },
    meets: 'format',
  };
}

/** Lists the betas that were sent. A probe's client asks for just these. */
export function listSentBetas(prompt: Prompt): string[] {
  const betas = prompt.target.quirks.anthropicExtras ? listUnrefusedBetas(prompt) : [];
  return betas.filter((beta) => ORDINARY_NAME.test(beta)).slice(0, MAX_PROBED_BETAS);
}

export function listBetaFeatures(prompt: Prompt): Feature[] {
  const kind = { name: 'betas', without: { quirks: { refusedBetas: ['*'] } } };
  return listSentBetas(prompt).map((beta) => ({
    name: `the beta ${beta}`,
    kind,
    without: { quirks: { refusedBetas: [beta] } },
    isAlwaysSent: true,
    neverClashes: true,
  }));
}

/** Finds Anthropic's switches on a tool, such as `defer_loading`, which other providers of that protocol may lack. */
export function findToolSwitches({ prompt, body }: SentRequest, tools: Feature | undefined): Feature | undefined {
  const sentTools = prompt.target.api === 'anthropic' && Array.isArray(body.tools) ? body.tools.filter(isObject) : [];
  const entries = sentTools
    .flatMap(Object.entries)
    .filter(([name, value]) => value === true && ORDINARY_NAME.test(name));
  const names = [...new Set(entries.map(([name]) => name))].slice(0, MAX_PROBED_SWITCHES).sort();
  if (names.length === 0) return undefined;
  const input_schema = { ...SAMPLE_SCHEMA, additionalProperties: false };
  const sample = {
    tools: [{ ...SAMPLE_TOOL, name: 'spell', input_schema, ...Object.fromEntries(names.map((name) => [name, true])) }],
  };
  const loadedAtOnce = {
    name: `tools with ${names.filter((name) => name !== 'defer_loading').join(' and ') || 'no defer_loading'}`,
    sample: { tools: sample.tools.map((tool) => ({ ...tool, defer_loading: undefined })) },
    patch: { quirks: { toolReferences: false } },
  };
  return {
    name: `tools with ${names.join(' and ')}`,
    sample,
    needs: [tools],
    alternatives: [loadedAtOnce],
    without: { quirks: { anthropicExtras: false } },
    neverClashes: true,
  };
}
