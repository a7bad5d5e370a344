// Remedies that leave out an optional field, or change how thinking, an output format or betas are asked for.

import { hasPath, readPath } from '../../../base/json.js';
import { EFFORTS, type Effort } from '../../../messages/request.js';
import type { Condition } from '../../../models/target.js';
import type { Diagnosis } from '../correction.js';
import { CLAUDE_THINKING_BUDGET } from '../correction.js';
import { isReasoningField, listUnrefusedBetas } from '../sent.js';
import { correctModel, findThinkingCondition, guess, type Refusal, type Remedy } from './remedy.js';

const SAMPLING_FIELD = /(temperature|top_?[pk])$/i;
/** The fields that hold the effort level, in any dialect. */
const EFFORT_PATHS = [
  'reasoning_effort',
  'reasoning.effort',
  'output_config.effort',
  'generationConfig.thinkingConfig.thinkingLevel',
  'think',
];
/** Errors that may name an optional field, although the fault lies in `tool_choice` or in a message. */
const ABOUT_CONVERSATION = /tool_choice|passed back|is missing|messages[.[]\d/;
/** Errors about this request's schema, which do not show that the model lacks structured output. */
const ABOUT_ONE_SCHEMA =
  /invalid (json )?schema|(in|of) (the |your )?(json )?schema|schema (is (too|invalid)|contains|has|uses)|schema[.[]\w|in context|keyword|\$ref|(any|one|all)Of|recursi/i;
const BESIDE_TOOLS =
  /\b(with|when|while|alongside) (using )?\W?(function )?(tools|tool use|function calling)|tools\W? with /i;
/** Words that limit a refusal to some requests, in a way that no `Condition` stands for. */
const ONLY_SOMETIMES =
  /\b(when|while|unless|together|combination|non-stream\w{0,3})\b|(supported|allowed|permitted) (with|if|in) (?!(this|the|model)\b)/i;

export const FIELD_REMEDIES = {
  unknownField(refusal) {
    const { match, error, prompt } = refusal;
    const text = error.providerText;
    const refusedFields = findCapturedFields(refusal, match.groups.fields ?? '');
    if (refusedFields.length === 0 || ABOUT_CONVERSATION.test(text)) return undefined;
    // In "does not support effort level 'xhigh'" or "thinking type disabled", only one value is refused.
    const isAboutValue = namesSentEffort(refusal) || /\b(disabl|budget|adaptive)/i.test(text);
    if (isAboutValue && refusedFields.some(isReasoningField)) return undefined;
    const when = prompt.tools.length > 0 && BESIDE_TOOLS.test(text) ? 'tools' : undefined;
    return when || !ONLY_SOMETIMES.test(text) ? refuseFields(refusedFields, when) : undefined;
  },

  /** Thinking is worth more than a sampling setting, so it is the setting that goes. */
  samplingWithThinking(refusal) {
    const fields = findMentionedFields(refusal).filter((path) => SAMPLING_FIELD.test(path));
    return fields.length > 0 ? refuseFields(fields, findThinkingCondition(refusal.prompt)) : undefined;
  },

  exclusiveFields(refusal) {
    const fields = findMentionedFields(refusal);
    const pick = (name: RegExp): string[] => fields.filter((path) => name.test(path));
    const [temperature, sampling] = [pick(/temperature/), pick(SAMPLING_FIELD)];
    const thinking = fields.filter(isReasoningField);
    if (sampling.length > 0 && thinking.length > 0)
      return refuseFields(sampling, findThinkingCondition(refusal.prompt));
    if (temperature.length > 0 && sampling.length > 1) return refuseFields(pick(/top_?[pk]$/i), 'temperature');
    // The switch is kept, since it is the only one of the two that can turn thinking off.
    return thinking.length > 1 && thinking.includes('reasoning_effort')
      ? refuseFields(['reasoning_effort'])
      : undefined;
  },

  effortLevels(refusal) {
    const listed = refusal.match.groups.levels?.toLowerCase().split(/\W/) ?? [];
    const effortLevels = EFFORTS.filter((level) => listed.includes(level));
    const sent = findSentEffort(refusal);
    if (!sent || effortLevels.includes(sent)) return undefined;
    // An effort that is set in the config is sent whatever the levels are, so it has to be replaced too.
    const effort = effortLevels.findLast((level) => EFFORTS.indexOf(level) < EFFORTS.indexOf(sent)) ?? effortLevels[0];
    const patch = { ...(refusal.prompt.target.effort && { effort }), quirks: { effortLevels } };
    return correctModel(patch, `its effort levels are ${effortLevels.join(', ')}`);
  },

  effortMustBeNone(refusal) {
    const { prompt, quirks, error } = refusal;
    if (prompt.target.effort === 'none' || findSentEffort(refusal) === 'none') return undefined;
    const patch = { effort: 'none', ...(quirks.alwaysThinks && { quirks: { alwaysThinks: false } }) } as const;
    const when = prompt.tools.length > 0 && /tool/i.test(error.providerText) ? 'tools' : undefined;
    return correctModel(patch, `it needs the effort none${when ? ' beside tools' : ''}`, when);
  },

  mustThink: ({ prompt }) =>
    prompt.reasoning.on === false
      ? correctModel({ quirks: { alwaysThinks: true } }, 'its thinking cannot be turned off')
      : undefined,

  noAdaptiveThinking: ({ prompt, quirks, body }) =>
    prompt.target.api === 'anthropic' && !quirks.thinkingBudget && hasPath(body, 'thinking')
      ? correctModel({ quirks: { thinkingBudget: CLAUDE_THINKING_BUDGET } }, 'it takes a thinking budget')
      : undefined,

  aboutField(refusal) {
    const { prompt, quirks, error } = refusal;
    if (ABOUT_CONVERSATION.test(error.providerText)) return undefined;
    const mentioned = findMentionedFields(refusal);
    const sampling = mentioned.filter((path) => SAMPLING_FIELD.test(path));
    const refusedFields = sampling.length > 0 ? sampling : mentioned;
    if (refusedFields.length === 0) return undefined;
    if (refusedFields.some(isReasoningField)) {
      // A model that refuses to turn thinking off, or refuses one level, may still take the field.
      if (prompt.reasoning.on === false) return guess({ quirks: { alwaysThinks: true } }, 'it may always think');
      const effortLevels = quirks.effortLevels.filter((level) => level !== findSentEffort(refusal));
      if (namesSentEffort(refusal) && !prompt.target.effort && effortLevels.length < quirks.effortLevels.length) {
        return guess({ quirks: { effortLevels } }, `it may refuse the effort ${findSentEffort(refusal)}`);
      }
    }
    return guess({ quirks: { refusedFields } }, `it may refuse ${refusedFields.join(' and ')}`);
  },

  noOutputFormat({ prompt, error: { providerText: text } }) {
    if (!prompt.format || ABOUT_ONE_SCHEMA.test(text)) return undefined;
    const when = prompt.tools.length > 0 && BESIDE_TOOLS.test(text) ? 'tools' : undefined;
    if (!when && ONLY_SOMETIMES.test(text)) return undefined;
    return correctModel({ quirks: { structuredOutput: 'prompt' } }, 'it refuses the output format', when);
  },

  aboutOutputFormat: ({ prompt }) =>
    prompt.format && guess({ quirks: { structuredOutput: 'prompt' } }, 'it may refuse this output format'),

  namedBetas(refusal) {
    const words = refusal.error.providerText.split(/[^\w-]/);
    const refusedBetas = listUnrefusedBetas(refusal.prompt).filter((beta) => words.includes(beta));
    if (refusedBetas.length === 0) return undefined;
    return correctModel({ quirks: { refusedBetas } }, `it refuses the beta ${refusedBetas.join(' and ')}`);
  },

  aboutBetas: (refusal) =>
    refusal.quirks.anthropicExtras && listUnrefusedBetas(refusal.prompt).length > 0
      ? guess({ quirks: { refusedBetas: ['*'] } }, 'it may refuse betas')
      : undefined,

  cacheMarkers({ quirks, body, error }) {
    // Bedrock refuses `cache_control` as a field of the body, and takes the markers on blocks.
    if (hasPath(body, 'cache_control') && !error.providerText.includes('.cache_control')) return undefined;
    if (!quirks.cacheMarkers || !JSON.stringify(body).includes('"cache_control":')) return undefined;
    return correctModel({ quirks: { cacheMarkers: false } }, 'it refuses cache markers');
  },
} satisfies Record<string, Remedy>;

function refuseFields(refusedFields: string[], when?: Condition): Diagnosis {
  const note = `it refuses ${refusedFields.join(' and ')}${when ? ` beside ${when}` : ''}`;
  return correctModel({ quirks: { refusedFields } }, note, when);
}

function listSentFields({ dialect, body }: Refusal): string[] {
  return dialect.optionalFields.filter((path) => hasPath(body, path));
}

/** Errors may spell `topK` as `top_k`, and `reasoning.effort` as `reasoning_effort` or "reasoning effort". */
function splitIntoWords(name: string): string[] {
  return (
    name
      .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? []
  );
}

/** Returns the sent fields that a list of names stands for. A name may leave out the start of the field's path. */
function findCapturedFields(refusal: Refusal, names: string): string[] {
  const sent = listSentFields(refusal);
  return names.split(',').flatMap((name) => {
    const wanted = splitIntoWords(name.replace(/^\W?body\./, '')).join(' ');
    const paths = sent.filter((path) =>
      path.split('.').some((_, start, keys) => splitIntoWords(keys.slice(start).join('.')).join(' ') === wanted),
    );
    // Ollama's "does not support thinking" names no field of the body, and stands for all that control thinking.
    const isThinking = paths.length === 0 && /^(thinking|reasoning)$/.test(wanted);
    return isThinking && /support/i.test(refusal.match.words) ? sent.filter(isReasoningField) : paths;
  });
}

/** Returns the sent fields whose names are anywhere in the error. A field gives way to a mentioned one inside it. */
function findMentionedFields(refusal: Refusal): string[] {
  const text = refusal.error.providerText;
  const mentioned = listSentFields(refusal).filter((path) => {
    const name = splitIntoWords(path.split('.').at(-1) ?? path).join('[_ ]?');
    // `output_config.format` is the output format, which has its own remedy.
    return new RegExp(`\\b${name}\\b(?!\\.format)`, 'i').test(text);
  });
  return mentioned.filter((path) => !mentioned.some((other) => other.startsWith(`${path}.`)));
}

function findSentEffort({ body }: Refusal): Effort | undefined {
  const values = EFFORT_PATHS.map((path) => readPath(body, path));
  return EFFORTS.find((level) => values.some((value) => typeof value === 'string' && value.toLowerCase() === level));
}

function namesSentEffort(refusal: Refusal): boolean {
  const effort = findSentEffort(refusal);
  // LiteLLM writes Python's `None` into many of its errors, and that is not the level.
  const words = refusal.error.providerText.replaceAll('None', '').toLowerCase().split(/\W/);
  return effort !== undefined && words.includes(effort);
}
