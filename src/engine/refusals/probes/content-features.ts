// The features of a request's tools, history and files. Each function returns a feature if the request has it.

import { isObject, type JsonObject } from '../../../base/json.js';
import type { Quirks } from '../../../config/quirks.js';
import { usesToolReferences } from '../../../dialects/deferred-tools.js';
import { keepsSystemMessages, type Prompt } from '../../../dialects/prompt.js';
import { findSchemaFeatures } from '../../../dialects/schema/features.js';
import type { Turn } from '../../../messages/history.js';
import { type Block, blocksOf } from '../../../messages/request.js';
import type { SentRequest } from '../../call/call.js';
import { type Feature, type FeatureForm, setQuirks } from './feature.js';
import { SAMPLE_DOCUMENT, SAMPLE_IMAGE, SAMPLE_TOOL, type Sample } from './sample.js';

/** More images than this do not fit in a probe. */
export const MAX_PROBED_IMAGES = 16;
const TOOL_NAME_LENGTHS = [64, 48, 32];
const MAX_SAMPLE_ID_LENGTH = 128;

const TOOLS_IN_PROMPT: FeatureForm = { name: 'tools in the prompt', patch: setQuirks({ toolsInPrompt: true }) };

export function findSystemPrompt({ system }: Prompt): Feature | undefined {
  if (system.length === 0) return undefined;
  const sample = { fields: { system: 'Be brief.' } };
  return { name: 'a system prompt', sample, without: setQuirks({ systemPrompt: false }), neverClashes: true };
}

export function findTools({ tools, target }: Prompt): Feature | undefined {
  if (tools.length === 0) return undefined;
  const sample = { tools: [SAMPLE_TOOL] };
  // From GPT-5.4 on, OpenAI's Chat Completions takes tools only together with this effort.
  const withoutEffort: FeatureForm = {
    name: 'tools with effort none',
    sample,
    patch: { effort: 'none' },
    when: 'tools',
  };
  const hasEffortNone = target.effort === 'none';
  return {
    name: hasEffortNone ? withoutEffort.name : 'tools',
    sample,
    alternatives: [...(target.api === 'openai-chat' ? [withoutEffort] : []), { ...TOOLS_IN_PROMPT, sample }],
    meets: 'tools',
    neverClashes: true,
  };
}

export function findLongToolNames({ tools }: Prompt, toolsFeature: Feature | undefined): Feature | undefined {
  const longest = tools.reduce((length, { name }) => Math.max(length, name.length), 0);
  const shorter = TOOL_NAME_LENGTHS.filter((length) => length < longest);
  if (shorter.length === 0) return undefined;
  const toForm = (length: number): FeatureForm => ({
    name: `tool names of ${length} characters`,
    sample: { tools: [{ ...SAMPLE_TOOL, name: 'look_up_'.padEnd(length, 'x') }] },
    patch: setQuirks({ maxToolNameLength: length }),
  });
  return { ...toForm(longest), needs: [toolsFeature], alternatives: shorter.map(toForm), neverClashes: true };
}

export function listSchemaFeatures({ tools }: Prompt, toolsFeature: Feature | undefined): Feature[] {
  return findSchemaFeatures(tools.map(({ input_schema = {} }) => input_schema)).map(({ name, example }, index) => ({
    name: `${name} in a schema`,
    sample: { tools: [{ name: `tool_${index}`, description: 'A tool.', input_schema: example }] },
    needs: [toolsFeature],
    without: setQuirks({ refusedSchemaFeatures: [name] }),
    neverClashes: true,
  }));
}

/** Returns the feature of an earlier tool call, followed by the details of its form that the request has. */
export function listToolCallFeatures(sent: SentRequest, toolsFeature: Feature | undefined): Feature[] {
  const { prompt } = sent;
  const calls = findToolCalls(sent, toolsFeature);
  if (!calls) return [];
  const details = [
    findCallIds(prompt),
    findEmptyContent(prompt),
    findUserAfterResult(prompt),
    findResultFiles(prompt),
    findToolReferences(prompt),
  ];
  return [calls, ...details.flatMap((detail) => (detail ? { ...detail, needs: [calls], neverClashes: true } : []))];
}

function findToolCalls({ prompt, body }: SentRequest, toolsFeature: Feature | undefined): Feature | undefined {
  const { turns, target } = prompt;
  if (listResults(turns).length === 0) return undefined;
  const sample = { calls: listReasoningKinds(body) };
  const toForm = (changed: Partial<Quirks>): FeatureForm => {
    const { reasoningField, signedCalls } = { ...target.quirks, ...changed };
    const unset = sample.calls.includes('withReasoning')
      ? ` (${sample.calls.length > 1 ? 'some' : 'all'} with reasoning)`
      : '';
    const reasoning = reasoningField === 'none' ? ' without reasoning' : ` with ${reasoningField}`;
    const name = `earlier calls${reasoningField ? reasoning : unset}${signedCalls ? ' and signatures' : ''}`;
    return { name, sample, patch: setQuirks(changed) };
  };
  const chatForms: Partial<Quirks>[] = [
    { reasoningField: 'reasoning_content' },
    { reasoningField: 'none' },
    { reasoningField: 'reasoning' },
    { signedCalls: true },
  ];
  const alternatives = [...chatForms.map(toForm), { ...TOOLS_IN_PROMPT, name: 'earlier calls as text', sample }];
  return {
    ...toForm({}),
    needs: [toolsFeature],
    alternatives: target.api === 'openai-chat' ? alternatives : [],
    neverClashes: true,
  };
}

/** A provider may refuse a call that has reasoning, or one that lacks it, so a probe has each kind that was sent. */
function listReasoningKinds({ messages }: JsonObject): NonNullable<Sample['calls']> {
  const calls = Array.isArray(messages) ? messages.filter(isObject).filter((message) => message.tool_calls) : [];
  const hasReasoning = (message: JsonObject): boolean => Boolean(message.reasoning_content ?? message.reasoning);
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
  return { name: `call ids like ${callId}`, sample: { callId }, without: setQuirks({ callIds: 'nine-characters' }) };
}

function findEmptyContent({ turns, target }: Prompt): Feature | undefined {
  const { emptyContent } = target.quirks;
  const hasNoText = ({ role, content }: Turn): boolean =>
    role === 'assistant' && !content.some(({ type }) => type === 'text');
  if (target.api !== 'openai-chat' || emptyContent || !turns.some(hasNoText)) return undefined;
  const sample = { callsWithoutText: true };
  const emptyString = { name: 'empty content beside calls', sample, patch: setQuirks({ emptyContent: '' }) };
  return {
    ...(emptyContent === null ? { name: 'null content', sample, alternatives: [emptyString] } : emptyString),
    without: setQuirks({ emptyContent: 'Calling a tool.' }),
  };
}

function findUserAfterResult(prompt: Prompt): Feature | undefined {
  const { turns, target } = prompt;
  const isFollowed = (turn: Turn, index: number): boolean =>
    turn.role === 'user' && turn.results.length > 0 && (turn.content.length > 0 || turns[index + 1]?.role === 'user');
  // A file that cannot go inside a result follows it in a user message.
  const hasFileAfter = !takesFilesInResults(prompt) && listResultFiles(prompt).length > 0;
  if (!target.quirks.userAfterResult || !(hasFileAfter || turns.some(isFollowed))) return undefined;
  const without = setQuirks({ userAfterResult: false });
  return { name: 'a user message after a tool result', sample: { speaksAfterResult: true }, without };
}

function findResultFiles(prompt: Prompt): Feature | undefined {
  const [file] = takesFilesInResults(prompt) ? listResultFiles(prompt) : [];
  if (!file) return undefined;
  const sample = { resultFile: file.type === 'image' ? SAMPLE_IMAGE : SAMPLE_DOCUMENT };
  return { name: `${file.type}s in tool results`, sample, without: setQuirks({ filesInResults: false }) };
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
  return { name: 'tool references', sample, without: setQuirks({ toolReferences: false }) };
}

export function findRepeatedRoles({ turns, target }: Prompt): Feature | undefined {
  const isRepeated = turns.some(({ role }, index) => role === turns[index - 1]?.role);
  if (!isRepeated || target.quirks.alternatingRoles) return undefined;
  const without = setQuirks({ alternatingRoles: true });
  return { name: 'two user messages in a row', sample: { repeatsRole: true }, without, neverClashes: true };
}

export function findSystemMessages({ turns, target }: Prompt): Feature | undefined {
  if (!keepsSystemMessages(target) || !turns.some(({ source }) => source?.role === 'system')) return undefined;
  const without = setQuirks({ systemMessages: false });
  return { name: 'later system messages', sample: { endsWithSystemMessage: true }, without, neverClashes: true };
}

export function findImages(prompt: Prompt): Feature | undefined {
  if (countImages(prompt) === 0) return undefined;
  return { name: 'images', sample: { attachments: [SAMPLE_IMAGE] }, without: { vision: false }, meets: 'images' };
}

export function findManyImages(prompt: Prompt, images: Feature | undefined): Feature | undefined {
  const count = Math.min(countImages(prompt), MAX_PROBED_IMAGES);
  if (count < 2) return undefined;
  // The feature `images` supplies the first one.
  const toForm = (maxImages: number): FeatureForm => ({
    name: `${maxImages} images`,
    sample: { attachments: Array(maxImages - 1).fill(SAMPLE_IMAGE) },
    patch: setQuirks({ maxImages }),
  });
  return {
    ...toForm(count),
    needs: [images],
    alternatives: Array.from({ length: count - 2 }, (_, index) => toForm(count - 1 - index)),
    isAmount: true,
    without: setQuirks({ maxImages: 1 }),
    neverClashes: true,
  };
}

export function findDocuments(prompt: Prompt): Feature | undefined {
  if (!listFiles(prompt).some(({ type }) => type === 'document')) return undefined;
  return { name: 'documents', sample: { attachments: [SAMPLE_DOCUMENT] }, without: setQuirks({ documents: false }) };
}

export function findCacheMarkers({ request, target }: Prompt, sentJson: string): Feature | undefined {
  if (!target.quirks.cacheMarkers || !sentJson.includes('"cache_control":')) return undefined;
  const blocks = [...blocksOf(request.system), ...request.messages.flatMap(({ content }) => blocksOf(content))];
  const markers = blocks.map(({ cache_control }) => cache_control).filter(isObject);
  const cacheMarker = { type: 'ephemeral', ...(markers.some(({ ttl }) => ttl === '1h') && { ttl: '1h' }) };
  const name = cacheMarker.ttl ? 'one-hour cache markers' : 'cache markers';
  return { name, sample: { cacheMarker }, without: setQuirks({ cacheMarkers: false }), neverClashes: true };
}

export function countImages(prompt: Prompt): number {
  const count = listFiles(prompt).filter(({ type }) => type === 'image').length;
  return Math.min(count, prompt.target.quirks.maxImages);
}

function listResults(turns: Turn[]): Extract<Turn, { role: 'user' }>['results'] {
  return turns.flatMap((turn) => (turn.role === 'user' ? turn.results : []));
}

function takesFilesInResults({ target }: Prompt): boolean {
  return target.quirks.filesInResults && target.api !== 'openai-chat';
}

function listResultFiles(prompt: Prompt): Block[] {
  const blocks = listResults(prompt.turns).flatMap(({ result }) => blocksOf(result.content));
  return blocks.filter((block) => isSentFile(block, prompt));
}

function listFiles(prompt: Prompt): Block[] {
  const blocks = prompt.turns.flatMap(({ content }) => content);
  return [...blocks.filter((block) => isSentFile(block, prompt)), ...listResultFiles(prompt)];
}

/** Whether the block is an image or a PDF that goes to the target as such, and not as text or a note. */
export function isSentFile(block: Block, { target }: Prompt): boolean {
  if (block.type !== 'image' && block.type !== 'document') return false;
  const isRead = block.type === 'image' ? target.vision !== false : target.quirks.documents;
  return isRead && block.source.type !== 'text' && block.source.type !== 'content';
}
