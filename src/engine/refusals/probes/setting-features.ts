// The features of a request's settings: its limit, reasoning, tool choice, format, betas and optional fields.

import { hasPath, isObject, type JsonObject, readPath } from '../../../base/json.js';
import { matchesGlob } from '../../../base/text.js';
import type { Api } from '../../../config/apis.js';
import type { Quirks } from '../../../config/quirks.js';
import { findNearestEffort } from '../../../dialects/effort.js';
import type { Prompt } from '../../../dialects/prompt.js';
import { EFFORTS, type MessagesRequest, type ToolChoice } from '../../../messages/request.js';
import type { SentRequest } from '../../call/call.js';
import { type Feature, type FeatureForm, omitField, setQuirks } from './feature.js';
import { SAMPLE_OUTPUT_TOKENS, SAMPLE_SCHEMA, SAMPLE_THINKING_TOKENS, SAMPLE_TOOL, type Sample } from './sample.js';

const OUTPUT_LIMITS = [131_072, 128_000, 65_536, 64_000, 32_768, 32_000, 16_384, 16_000, 8192, 8000, 4096, 4000, 2048];
const MAX_PROBED_BETAS = 24;
const MAX_PROBED_UNKNOWN_FIELDS = 8;
/** A client chooses the names of betas and unknown fields, so only ordinary names are put in a probe. */
const ORDINARY_NAME = /^[\w-]{1,64}$/;

/** The field for the output limit, in the protocols that can do without it. */
const OUTPUT_LIMIT_FIELDS: Partial<Record<Api, string>> = {
  'openai-responses': 'max_output_tokens',
  gemini: 'generationConfig.maxOutputTokens',
};
/**
 * The fields of an Anthropic body that are never given up as unknown. Without one of the second line, a request would be
 * served in the wrong place or would lack part of its conversation.
 */
const KNOWN_ANTHROPIC_FIELDS = [
  ...[
    'model',
    'messages',
    'system',
    'tools',
    'tool_choice',
    'max_tokens',
    'stream',
    'anthropic_version',
    'anthropic_beta',
  ],
  ...['inference_geo', 'container', 'mcp_servers', 'thread'],
];
const SAMPLE_FIELD_VALUES: JsonObject = {
  metadata: { user_id: '{"session_id":"probe"}' },
  context_management: { edits: [] },
  cache_control: { type: 'ephemeral' },
  speed: 'standard',
};
/** Sampling settings, by the pattern of their fields' names, each with a value that no provider finds out of range. */
const SAMPLING = [
  { pattern: /temperature$/, name: 'temperature', ordinary: 0.5 },
  { pattern: /top_?p$/i, name: 'top_p', ordinary: 0.9 },
  { pattern: /top_?k$/i, name: 'top_k', ordinary: 20 },
] as const;

/** Returns the feature that every probe has: a short question, with a low limit in whichever field is accepted. */
export function findPlainRequest({ prompt: { target }, body }: SentRequest): Feature {
  const isChat = target.api === 'openai-chat';
  const field = isChat ? target.quirks.maxTokensField : OUTPUT_LIMIT_FIELDS[target.api];
  if (!field) return { name: 'a plain request' };
  const other = field === 'max_tokens' ? 'max_completion_tokens' : 'max_tokens';
  const noLimit = { name: 'no output limit', patch: omitField(field) };
  const otherField = { name: other, patch: setQuirks({ maxTokensField: other }) };
  const [sent, ...others]: [FeatureForm, ...FeatureForm[]] = hasPath(body, field)
    ? [{ name: field }, ...(isChat ? [otherField] : []), noLimit]
    : [noLimit];
  if (!hasPath(body, 'store')) return { ...sent, alternatives: others };
  // `store: false` keeps the provider from storing the conversation, and some require it. So it is the last to go.
  const addStore = (form: FeatureForm): FeatureForm => ({ ...form, name: `${form.name} and store` });
  const omitStore = ({ name, patch }: FeatureForm): FeatureForm => ({
    name,
    patch: setQuirks({ refusedFields: ['store', ...(patch?.quirks?.refusedFields ?? [])] }),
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
    alternatives: OUTPUT_LIMITS.filter((limit) => limit < maxTokens).map(toForm),
    isAmount: true,
    without: { maxOutput: SAMPLE_OUTPUT_TOKENS },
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
  const unnamed = { name: 'tool_choice any', sample, patch: setQuirks(keepOnly((type) => type !== 'tool')) };
  const isSameKind = (type: ToolChoice['type']): boolean => (type === 'none') === (choice.type === 'none');
  const inWords = {
    name: choice.type === 'none' ? 'no tools on offer' : 'tool_choice auto',
    sample,
    patch: setQuirks(keepOnly((type) => type === 'auto' || !isSameKind(type))),
  };
  const canBeUnnamed = choice.type === 'tool' && target.quirks.toolChoices.includes('any');
  return {
    name: `tool_choice ${choice.type}`,
    sample,
    needs: [tools],
    alternatives: canBeUnnamed ? [unnamed, inWords] : [inWords],
    without: setQuirks({ toolChoices: [] }),
  };
}

export function findOutputFormat({ format, target }: Prompt): Feature | undefined {
  if (!format) return undefined;
  const schema = format.type === 'json_object' ? { type: 'object' } : { ...SAMPLE_SCHEMA, additionalProperties: false };
  const sentFormat = { type: 'json_schema', schema };
  const sample = { fields: { output_config: { format: sentFormat } } };
  const jsonMode = { name: 'the format json_object', sample, patch: setQuirks({ structuredOutput: 'json_object' }) };
  return {
    name: `the format ${format.type}`,
    sample,
    alternatives: target.api === 'anthropic' ? [] : [jsonMode],
    without: setQuirks({ structuredOutput: 'prompt' }),
    meets: 'format',
  };
}

/** Lists the betas that were sent. A probe's client asks for just these. */
export function listSentBetas({ client, target: { api, quirks } }: Prompt): string[] {
  const betas = api === 'anthropic' && quirks.anthropicExtras ? (client.betas ?? []) : [];
  const isSent = (beta: string): boolean => !quirks.refusedBetas.some((pattern) => matchesGlob(pattern, beta));
  return betas.filter((beta) => ORDINARY_NAME.test(beta) && isSent(beta)).slice(0, MAX_PROBED_BETAS);
}

export function listBetaFeatures(prompt: Prompt): Feature[] {
  return listSentBetas(prompt).map((beta) => ({
    name: `the beta ${beta}`,
    without: setQuirks({ refusedBetas: [beta] }),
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
  const names = [...new Set(entries.map(([name]) => name))].slice(0, MAX_PROBED_UNKNOWN_FIELDS).sort();
  if (names.length === 0) return undefined;
  const input_schema = { ...SAMPLE_SCHEMA, additionalProperties: false };
  const sample = {
    tools: [{ ...SAMPLE_TOOL, name: 'spell', input_schema, ...Object.fromEntries(names.map((name) => [name, true])) }],
  };
  const loadedAtOnce = {
    name: `tools with ${names.filter((name) => name !== 'defer_loading').join(' and ') || 'no defer_loading'}`,
    sample: { tools: sample.tools.map((tool) => ({ ...tool, defer_loading: undefined })) },
    patch: setQuirks({ toolReferences: false }),
  };
  return {
    name: `tools with ${names.join(' and ')}`,
    sample,
    needs: [tools],
    alternatives: [loadedAtOnce],
    without: setQuirks({ anthropicExtras: false }),
    neverClashes: true,
  };
}

/** Returns the reasoning settings that every probe has. A probe that lacks one of their fields leaves it out. */
export function copyReasoningSettings({ request: { thinking, output_config } }: Prompt): Sample {
  const fields: Partial<MessagesRequest> = {
    output_config: { effort: EFFORTS.find((level) => level === output_config?.effort) },
  };
  if (thinking) {
    const { type, budget_tokens, display }: JsonObject = thinking;
    fields.thinking = {
      type: toOrdinaryWord(type) ?? 'adaptive',
      ...(budget_tokens !== undefined && { budget_tokens: SAMPLE_THINKING_TOKENS }),
      ...(display !== undefined && { display: toOrdinaryWord(display) }),
    };
  }
  return { fields };
}

/** Returns a feature for each optional field of the body: those that control reasoning, and then the others. */
export function listFieldFeatures(
  sent: SentRequest,
  toolChoice: Feature | undefined,
): { reasoning: Feature[]; others: Feature[] } {
  const features = new Map<string, Feature>();
  for (const path of listOptionalFields(sent)) {
    const parent = features.get(path.slice(0, Math.max(0, path.lastIndexOf('.'))));
    const sample = createFieldSample(path, sent.prompt);
    const field: Feature = { name: path, sample, needs: [parent], without: omitField(path), isAlwaysSent: true };
    const details = isReasoningField(path)
      ? describeReasoningField(path, sent)
      : describeField(path, sent.prompt, toolChoice);
    features.set(path, { ...field, ...details });
  }
  const listWhere = (isReasoning: boolean): Feature[] =>
    [...features].flatMap(([path, feature]) => (isReasoningField(path) === isReasoning ? feature : []));
  return { reasoning: listWhere(true), others: listWhere(false) };
}

function listOptionalFields({ prompt: { target }, dialect, body }: SentRequest): string[] {
  const isUnknown = (field: string): boolean => !KNOWN_ANTHROPIC_FIELDS.includes(field) && ORDINARY_NAME.test(field);
  const passed = target.api === 'anthropic' ? Object.keys(body).filter(isUnknown) : [];
  const unknown = passed.filter((field) => !dialect.optionalFields.includes(field)).slice(0, MAX_PROBED_UNKNOWN_FIELDS);
  const optional = [...new Set([...dialect.optionalFields, ...Object.keys(target.quirks.extraFields), ...unknown])];
  // An object that only holds other features goes when they do, so it needs no probe of its own.
  const onlyHoldsOthers = (path: string): boolean => {
    const value = readPath(body, path);
    const keys = isObject(value) ? Object.keys(value).filter((key) => value[key] !== undefined) : [];
    return keys.length > 0 && keys.every((key) => key === 'format' || optional.includes(`${path}.${key}`));
  };
  return optional.filter((path) => hasPath(body, path) && !onlyHoldsOthers(path));
}

function isReasoningField(path: string): boolean {
  return /think|reasoning|effort|chat_template_kwargs/i.test(path);
}

function describeReasoningField(path: string, { prompt, body }: SentRequest): Partial<Feature> {
  const { reasoning, target } = prompt;
  if (reasoning.on === false) {
    const thinksAnyway = { name: 'the least thinking', patch: setQuirks({ alwaysThinks: true }) };
    return { name: `${path} off`, alternatives: [thinksAnyway], when: 'noThinking' };
  }
  const value = JSON.stringify(readPath(body, path)).toLowerCase();
  const { effort } = reasoning;
  if (effort && value.includes(`"${effort}"`)) {
    const alternatives = listOtherEfforts(path, prompt);
    if (target.api === 'gemini') alternatives.push(createBudgetForm(512, 24_576));
    return {
      name: `${path} ${effort}`,
      sample: { fields: { output_config: { effort } } },
      alternatives,
      meets: 'thinking',
    };
  }
  if (!value.includes('"adaptive"')) return { meets: 'thinking' };
  return { name: 'adaptive thinking', alternatives: [createBudgetForm(1024, 63_999)], meets: 'thinking' };
}

function createBudgetForm(min: number, max: number): FeatureForm {
  return { name: 'a thinking budget', patch: setQuirks({ thinkingBudget: { min, max } }) };
}

/** Lists the model's other levels, nearest first. Each form's patch drops the levels that were refused before it. */
function listOtherEfforts(path: string, { reasoning: { effort: sent }, target }: Prompt): FeatureForm[] {
  const forms: FeatureForm[] = [];
  let { effortLevels } = target.quirks;
  for (let effort = sent; sent && effort; ) {
    const refused = effort;
    effortLevels = effortLevels.filter((level) => level !== refused);
    effort = findNearestEffort(
      sent,
      effortLevels.filter((level) => level !== 'none'),
    );
    if (!effort) break;
    const sample = { fields: { output_config: { effort } } };
    // A level in the config is sent unchanged, so it must be replaced as well.
    forms.push({
      name: `${path} ${effort}`,
      sample,
      patch: { ...(target.effort && { effort }), quirks: { effortLevels } },
    });
  }
  return forms;
}

function describeField(path: string, { request }: Prompt, toolChoice: Feature | undefined): Partial<Feature> {
  const sampling = SAMPLING.find(({ pattern }) => pattern.test(path));
  if (sampling) {
    const { name, ordinary } = sampling;
    const toForm = (value: number): FeatureForm => ({
      name: `${name} ${value}`,
      sample: { fields: { [name]: value } },
    });
    const meets = name === 'temperature' ? name : undefined;
    return { ...toForm(request[name] ?? ordinary), ordinary: toForm(ordinary), meets };
  }
  if (/stop(_?sequences)?$/i.test(path)) return { sample: { fields: { stop_sequences: ['END'] } } };
  if (path.includes('parallel_tool')) return { sample: { forbidsParallelCalls: true }, needs: [toolChoice] };
  return {};
}

/** The Anthropic dialect passes fields on as they are, so a sample needs its own value for each. */
function createFieldSample(path: string, { request, target }: Prompt): Sample | undefined {
  const [field = '', inner] = path.split('.');
  const isCopied = ['thinking', 'thinking.display', 'output_config', 'output_config.effort'].includes(path);
  if (target.api !== 'anthropic' || isCopied || !hasPath(request, path)) return undefined;
  const value = Object.hasOwn(SAMPLE_FIELD_VALUES, path)
    ? SAMPLE_FIELD_VALUES[path]
    : toEmptyValue(readPath(request, path));
  return { fields: { [field]: inner ? { [inner]: value } : value } };
}

/** Returns a value of the same type that holds nothing of the user's. */
function toEmptyValue(value: unknown): unknown {
  if (Array.isArray(value)) return [];
  if (isObject(value)) return {};
  return typeof value === 'string' ? 'auto' : value;
}

function toOrdinaryWord(value: unknown): string | undefined {
  return typeof value === 'string' && /^[a-z_]{1,16}$/.test(value) ? value : undefined;
}
