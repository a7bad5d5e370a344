// The features of a request's tools and of its earlier calls. Each `find` function returns a feature if the request has it.

import type { JsonObject } from '../../../../base/json.js';
import type { Quirks } from '../../../../config/quirks.js';
import { usesToolReferences } from '../../../../dialects/fitting/deferred-tools.js';
import type { Prompt } from '../../../../dialects/prompt.js';
import { findSchemaFeatures } from '../../../../dialects/schema/features.js';
import type { Turn } from '../../../../messages/history.js';
import { blocksOf } from '../../../../messages/request.js';
import type { SentRequest } from '../../../call/call.js';
import { listMessages, listResultFiles, listResults } from '../../sent.js';
import { SAMPLE_TOOL, type Sample } from '../sample.js';
import { type Feature, type FeatureForm, omitField } from './feature.js';
import { type FileFeatures, findResultFiles, takesFilesInResults } from './files.js';

const TOOL_NAME_LENGTHS = [64, 48];
const MIN_TOOL_NAME_LENGTH = 32;
const MAX_SAMPLE_ID_LENGTH = 128;

const TOOLS_IN_PROMPT: FeatureForm = { name: 'tools in the prompt', patch: { quirks: { toolsInPrompt: true } } };

export function findTools({ tools, target, stream }: Prompt): Feature | undefined {
  if (tools.length === 0) return undefined;
  const sample = { tools: [SAMPLE_TOOL] };
  // From GPT-5.4 on, OpenAI's Chat Completions takes tools only together with this effort.
  const withoutEffort: FeatureForm = {
    name: 'tools with effort none',
    sample,
    patch: { effort: 'none' },
    when: 'tools',
  };
  const unstreamed: FeatureForm = {
    name: 'tools without streaming',
    sample,
    patch: { quirks: { streams: false } },
    when: 'tools',
  };
  const sent = target.effort === 'none' ? withoutEffort.name : target.quirks.streams ? 'tools' : unstreamed.name;
  return {
    name: sent,
    sample,
    alternatives: [
      ...(target.api === 'openai-chat' ? [withoutEffort] : []),
      ...(stream ? [unstreamed] : []),
      { ...TOOLS_IN_PROMPT, sample },
    ],
    meets: 'tools',
    isBasic: true,
    neverClashes: true,
  };
}

export function findLongToolNames({ tools }: Prompt, toolsFeature: Feature | undefined): Feature | undefined {
  const longest = tools.reduce((length, { name }) => Math.max(length, name.length), 0);
  const shorter = TOOL_NAME_LENGTHS.filter((length) => length < longest);
  if (longest <= MIN_TOOL_NAME_LENGTH) return undefined;
  const toForm = (length: number): FeatureForm => ({
    name: `tool names of ${length} characters`,
    sample: { tools: [{ ...SAMPLE_TOOL, name: 'look_up_'.padEnd(length, 'x') }] },
    patch: { quirks: { maxToolNameLength: length } },
  });
  return {
    ...toForm(longest),
    needs: [toolsFeature],
    alternatives: shorter.map(toForm),
    without: { quirks: { maxToolNameLength: MIN_TOOL_NAME_LENGTH } },
    neverClashes: true,
  };
}

export function listSchemaFeatures({ tools, target }: Prompt, toolsFeature: Feature | undefined): Feature[] {
  // Nearly every request has these two, and only OpenAI-style gateways are reported to refuse them.
  const skipped = target.api.startsWith('openai-') ? [] : ['emptyProperties', 'missingRequired'];
  const found = findSchemaFeatures(tools.map(({ input_schema = {} }) => input_schema));
  return found
    .filter(({ name }) => !skipped.includes(name))
    .map(({ name, example }, index) => ({
      name: `${name} in a schema`,
      sample: { tools: [{ name: `tool_${index}`, description: 'A tool.', input_schema: example }] },
      needs: [toolsFeature],
      without: { quirks: { refusedSchemaFeatures: [name] } },
      neverClashes: true,
    }));
}

/** Returns the feature of an earlier tool call, followed by the details of its form that the request has. */
export function listToolCallFeatures(
  sent: SentRequest,
  toolsFeature: Feature | undefined,
  files: FileFeatures,
): Feature[] {
  const { prompt } = sent;
  const calls = findToolCalls(sent, toolsFeature);
  if (!calls) return [];
  const details = [
    findCallIds(prompt),
    findEmptyContent(prompt),
    findUserAfterResult(prompt),
    findResultFiles(prompt, files),
    findToolReferences(prompt),
    findParallelCalls(prompt),
  ];
  return [
    calls,
    ...details.flatMap((detail) =>
      detail ? { ...detail, needs: [calls, ...(detail.needs ?? [])], neverClashes: true } : [],
    ),
  ];
}

function findToolCalls({ prompt, body }: SentRequest, toolsFeature: Feature | undefined): Feature | undefined {
  const { turns, target } = prompt;
  const hasCalls = listResults(turns).length > 0;
  // Some providers want reasoning on every assistant message, and not only on those with calls.
  const isReply = ({ role, content }: Turn): boolean =>
    role === 'assistant' && !content.some(({ type }) => type === 'tool_use');
  const hasEarlierReply = target.api === 'openai-chat' && turns.slice(1, -1).some(isReply);
  if (!hasCalls && !hasEarlierReply) return undefined;
  const sample = { calls: hasCalls ? listReasoningKinds(body) : [], hasEarlierReply };
  const subject = `earlier ${[hasCalls && 'calls', hasEarlierReply && 'replies'].filter(Boolean).join(' and ')}`;
  const toForm = (changed: Partial<Quirks>): FeatureForm => {
    const { reasoningField, reasoningFiller, signedCalls } = { ...target.quirks, ...changed };
    const unset = sample.calls.includes('withReasoning')
      ? ` (${sample.calls.length > 1 ? 'some' : 'all'} with reasoning)`
      : '';
    const sent = reasoningField && reasoningFiller !== null ? ` with ${reasoningField}` : unset;
    const reasoning = reasoningField === 'none' ? ' without reasoning' : sent;
    const name = `${subject}${reasoning}${signedCalls ? ' and signatures' : ''}`;
    return { name, sample, patch: { quirks: changed } };
  };
  const chatForms: Partial<Quirks>[] = [
    { reasoningField: 'reasoning_content', reasoningFiller: ' ' },
    { reasoningField: 'none' },
    { reasoningField: 'reasoning', reasoningFiller: ' ' },
    { signedCalls: true },
  ];
  const alternatives = [...chatForms.map(toForm), { ...TOOLS_IN_PROMPT, name: 'earlier calls as text', sample }];
  return {
    ...toForm({}),
    needs: [toolsFeature],
    alternatives: target.api === 'openai-chat' ? alternatives : [],
    // While thinking is on, a provider may want thinking beside each call, and another model's calls have none.
    ...(target.api === 'anthropic' && { without: omitField('thinking'), isOccasional: true, isValuable: true }),
    neverClashes: true,
  };
}

/** A provider may refuse a call that has reasoning, or one that lacks it, so a probe has each kind that was sent. */
function listReasoningKinds(body: JsonObject): NonNullable<Sample['calls']> {
  const calls = listMessages(body).filter((message) => message.tool_calls);
  const hasReasoning = (message: JsonObject): boolean =>
    Boolean(message.reasoning_content ?? message.reasoning) ||
    JSON.stringify(message.content ?? '').includes('"type":"thinking"');
  if (!calls.some(hasReasoning)) return ['withoutReasoning'];
  return calls.every(hasReasoning) ? ['withReasoning'] : ['withoutReasoning', 'withReasoning'];
}

function findCallIds({ turns }: Prompt): Feature | undefined {
  const ids = listResults(turns).map(({ call }) => call.id);
  const unusual = ids.filter((id) => !/^[a-z\d]{9}$/i.test(id));
  if (unusual.length === 0) return undefined;
  const length = Math.min(
    MAX_SAMPLE_ID_LENGTH,
    unusual.reduce((most, id) => Math.max(most, id.length), 0),
  );
  const callId = `call${unusual.some((id) => id.includes('-')) ? '-' : '_'}`.padEnd(length, '1');
  return { name: `call ids like ${callId}`, sample: { callId }, without: { quirks: { callIds: 'nine-characters' } } };
}

function findEmptyContent({ turns, target }: Prompt): Feature | undefined {
  const { emptyContent } = target.quirks;
  const hasNoText = ({ role, content }: Turn): boolean =>
    role === 'assistant' && !content.some(({ type }) => type === 'text');
  if (target.api !== 'openai-chat' || emptyContent || !turns.some(hasNoText)) return undefined;
  const sample = { callsWithoutText: true };
  const emptyString = { name: 'empty content beside calls', sample, patch: { quirks: { emptyContent: '' } } };
  return {
    ...(emptyContent === null ? { name: 'null content', sample, alternatives: [emptyString] } : emptyString),
    without: { quirks: { emptyContent: 'Calling a tool.' } },
  };
}

function findUserAfterResult(prompt: Prompt): Feature | undefined {
  const { turns, target } = prompt;
  const isFollowed = (turn: Turn, index: number): boolean =>
    turn.role === 'user' && turn.results.length > 0 && (turn.content.length > 0 || turns[index + 1]?.role === 'user');
  // A file that cannot go inside a result follows it in a user message.
  const hasFileAfter = !takesFilesInResults(prompt) && listResultFiles(prompt).length > 0;
  if (!target.quirks.userAfterResult || !(hasFileAfter || turns.some(isFollowed))) return undefined;
  const without = { quirks: { userAfterResult: false } };
  return { name: 'a user message after a tool result', sample: { speaksAfterResult: true }, without };
}

function findParallelCalls({ turns }: Prompt): Feature | undefined {
  if (!turns.some((turn) => turn.role === 'user' && turn.results.length > 1)) return undefined;
  return { name: 'parallel calls', sample: { hasParallelCalls: true }, without: { quirks: { parallelCalls: false } } };
}

function findToolReferences({ turns, request, target }: Prompt): Feature | undefined {
  const blocks = listResults(turns).flatMap(({ result }) => blocksOf(result.content));
  if (!usesToolReferences(request, target) || !blocks.some(({ type }) => type === 'tool_reference')) return undefined;
  const deferred = { ...SAMPLE_TOOL, name: 'define', defer_loading: true };
  const sample: Sample = {
    tools: [deferred],
    loadsTool: deferred.name,
    calls: ['withoutReasoning', 'withoutReasoning'],
  };
  return { name: 'tool references', sample, without: { quirks: { toolReferences: false } } };
}
