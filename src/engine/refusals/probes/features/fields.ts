// The features of a request's optional fields, among them those that control reasoning.

import { hasPath, isObject, type JsonObject, readPath } from '../../../../base/json.js';
import { findNearestEffort, findStatedEffort } from '../../../../dialects/fitting/effort.js';
import type { Prompt } from '../../../../dialects/prompt.js';
import type { MessagesRequest } from '../../../../messages/request.js';
import type { SentRequest } from '../../../call/call.js';
import { CLAUDE_THINKING_BUDGET } from '../../correction.js';
import { isReasoningField } from '../../sent.js';
import { SAMPLE_THINKING_TOKENS, type Sample } from '../sample.js';
import { type Feature, type FeatureForm, ORDINARY_NAME, omitField } from './feature.js';

const MAX_PROBED_UNKNOWN_FIELDS = 8;
/** The fields of an Anthropic body that are never given up as unknown. */
const KNOWN_ANTHROPIC_FIELDS = [
  ...['model', 'messages', 'system', 'tools', 'tool_choice', 'max_tokens', 'stream'],
  ...['anthropic_version', 'anthropic_beta'],
  // Without one of these, a request would be served in the wrong place or would lack part of its conversation.
  ...['inference_geo', 'container', 'mcp_servers', 'thread'],
];
/** The values of these keys name a variant of their object, and are never the user's text. */
const VARIANT_KEYS = ['type', 'mode', 'keep', 'ttl', 'speed', 'service_tier'];
/** The budgets that every Gemini 2.5 model takes. */
const GEMINI_THINKING_BUDGET = { min: 512, max: 24_576 };
const MAX_PROBED_STOPS = 8;
const MAX_STAND_IN_LENGTH = 300;
/** Sampling settings, by the pattern of their fields' names, each with a value that no provider finds out of range. */
const SAMPLING = [
  { pattern: /temperature$/, name: 'temperature', ordinary: 0.5 },
  { pattern: /top_?p$/i, name: 'top_p', ordinary: 0.9 },
  { pattern: /top_?k$/i, name: 'top_k', ordinary: 20 },
] as const;

/** Returns the reasoning settings that every probe has. A probe that lacks one of their fields leaves it out. */
export function copyReasoningSettings({ request }: Prompt): Sample {
  const { thinking } = request;
  const fields: Partial<MessagesRequest> = { output_config: { effort: findStatedEffort(request) } };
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
    const field: Feature = {
      name: path,
      sample,
      needs: [parent],
      without: omitField(path),
      isAlwaysSent: true,
      isValuable: isReasoningField(path),
    };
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

function describeReasoningField(path: string, { prompt, body }: SentRequest): Partial<Feature> {
  const { reasoning, target } = prompt;
  if (reasoning.on === false) {
    const thinksAnyway = { name: 'the least thinking', patch: { quirks: { alwaysThinks: true } } };
    return { name: `${path} off`, alternatives: [thinksAnyway], when: 'noThinking' };
  }
  const value = JSON.stringify(readPath(body, path)).toLowerCase();
  const { effort } = reasoning;
  if (effort && value.includes(`"${effort}"`)) {
    const alternatives = listOtherEfforts(path, prompt);
    if (target.api === 'gemini') alternatives.push(createBudgetForm(GEMINI_THINKING_BUDGET));
    return {
      name: `${path} ${effort}`,
      sample: { fields: { output_config: { effort } } },
      alternatives,
      meets: 'thinking',
    };
  }
  if (!value.includes('"adaptive"')) return { meets: 'thinking' };
  return { name: 'adaptive thinking', alternatives: [createBudgetForm(CLAUDE_THINKING_BUDGET)], meets: 'thinking' };
}

function createBudgetForm(thinkingBudget: { min: number; max: number }): FeatureForm {
  return { name: 'a thinking budget', patch: { quirks: { thinkingBudget } } };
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
  if (/stop(_?sequences)?$/i.test(path)) {
    const stop_sequences = request.stop_sequences?.slice(0, MAX_PROBED_STOPS).map((_, index) => `END${index}`);
    return { name: `${stop_sequences?.length} stop sequence(s)`, sample: { fields: { stop_sequences } } };
  }
  if (path.includes('parallel_tool')) return { sample: { forbidsParallelCalls: true }, needs: [toolChoice] };
  return {};
}

/** The Anthropic dialect passes fields on as they are, so a sample needs its own value for each. */
function createFieldSample(path: string, { request, target }: Prompt): Sample | undefined {
  const [field = '', inner] = path.split('.');
  const isCopied = ['thinking', 'thinking.display', 'output_config', 'output_config.effort'].includes(path);
  if (target.api !== 'anthropic' || isCopied || !hasPath(request, path)) return undefined;
  const sentValue = readPath(request, path);
  const standIn = toStandIn(sentValue, inner ?? field, 3);
  const value = JSON.stringify(standIn).length > MAX_STAND_IN_LENGTH ? toStandIn(sentValue, '', 0) : standIn;
  return { fields: { [field]: inner ? { [inner]: value } : value } };
}

/** Returns a value of the same shape, down to `depth` levels, in which every text is blanked out with `x`. */
function toStandIn(value: unknown, key: string, depth: number): unknown {
  if (typeof value === 'string') {
    const isVariant = VARIANT_KEYS.includes(key) && ORDINARY_NAME.test(value);
    return isVariant ? value : value.slice(0, MAX_STAND_IN_LENGTH / 1.5).replace(/[^{}":,]/g, 'x');
  }
  if (Array.isArray(value)) return depth > 0 ? value.slice(0, 2).map((item) => toStandIn(item, '', depth - 1)) : [];
  if (!isObject(value)) return value;
  const entries = depth > 0 ? Object.entries(value).filter(([name]) => /^[a-z_]{1,32}$/.test(name)) : [];
  return Object.fromEntries(entries.slice(0, 8).map(([name, item]) => [name, toStandIn(item, name, depth - 1)]));
}

function toOrdinaryWord(value: unknown): string | undefined {
  return typeof value === 'string' && /^[a-z_]{1,16}$/.test(value) ? value : undefined;
}
