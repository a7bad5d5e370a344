// A sample is the made-up request that a probe sends. It holds none of the user's text, files, tools or ids.

import type { JsonObject } from '../../../base/json.js';
import { type Block, type Message, type MessagesRequest, type Tool, textBlock } from '../../../messages/request.js';
import { encodeSignature } from '../../../messages/signature.js';
import type { Target } from '../../../models/target.js';

/** Every model takes a reply of this length, and it leaves room for the smallest thinking budget that Claude takes. */
export const SAMPLE_OUTPUT_TOKENS = 1280;
export const SAMPLE_THINKING_TOKENS = 1024;

/** A red square of 32 by 32 pixels. A smaller one could be refused for its size by a model that takes images. */
export const SAMPLE_IMAGE: Block = {
  type: 'image',
  source: {
    type: 'base64',
    media_type: 'image/png',
    data: 'iVBORw0KGgoAAAANSUhEUgAAACAAAAAgCAIAAAD8GO2jAAAAKElEQVR42u3NQQ0AAAgEoNP+nTWFDzcoQE1udQQCgUAgEAgEAsGTYAGjxAE/G/Q2tQAAAABJRU5ErkJggg==',
  },
};

/** One page that says "OK". The table at the end gives each object's offset in bytes. */
const PDF_LINES = [
  '%PDF-1.4',
  '1 0 obj<</Type/Catalog/Pages 2 0 R>>\nendobj',
  '2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>\nendobj',
  '3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]/Contents 4 0 R/Resources<</Font<</F1<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>\nendobj',
  '4 0 obj<</Length 32>>stream\nBT /F1 12 Tf 20 40 Td (OK) Tj ET\nendstream\nendobj',
  'xref\n0 5\n0000000000 65535 f \n0000000009 00000 n \n0000000053 00000 n \n0000000103 00000 n \n0000000253 00000 n ',
  'trailer<</Size 5/Root 1 0 R>>\nstartxref\n331\n%%EOF\n',
];
export const SAMPLE_DOCUMENT: Block = {
  type: 'document',
  source: { type: 'base64', media_type: 'application/pdf', data: btoa(PDF_LINES.join('\n')) },
};

export const SAMPLE_SCHEMA = { type: 'object', properties: { word: { type: 'string' } }, required: ['word'] };
export const SAMPLE_TOOL: Tool = { name: 'look_up', description: 'Looks a word up.', input_schema: SAMPLE_SCHEMA };

const QUESTION = 'Reply with the word OK.';

/** What a probe holds beyond one short question. Each feature adds its part. */
export interface Sample {
  /** Top-level fields of the request, such as `system` or `tool_choice`. */
  fields?: Partial<MessagesRequest>;
  tools?: Tool[];
  /** The blocks that follow the question in the first message. */
  attachments?: Block[];
  cacheMarker?: JsonObject;
  /** Whether the question is preceded by another user message. */
  repeatsRole?: boolean;
  startsWithAssistant?: boolean;
  /** Whether an earlier question has been answered in words alone. */
  hasEarlierReply?: boolean;
  /** One entry for each tool call that follows the question. The fields down to `hasParallelCalls` describe them. */
  calls?: ('withReasoning' | 'withoutReasoning')[];
  callId?: string;
  callsWithoutText?: boolean;
  resultFile?: Block;
  /** The deferred tool that the second call's result loads. */
  loadsTool?: string;
  speaksAfterResult?: boolean;
  hasParallelCalls?: boolean;
  endsWithSystemMessage?: boolean;
  endsWithAssistant?: boolean;
  forbidsParallelCalls?: boolean;
}

/** Joins the parts into one request. Lists and `fields` are merged, and for anything else the last part wins. */
export function buildSampleRequest(parts: Sample[], target: Target): MessagesRequest {
  const sample: Sample = Object.assign({}, ...parts);
  const fields: Partial<MessagesRequest>[] = parts.map((part) => part.fields ?? {});
  const tools = parts.flatMap((part) => part.tools ?? []);
  const question = { ...textBlock(QUESTION), ...(sample.cacheMarker && { cache_control: sample.cacheMarker }) };
  const messages: Message[] = [
    { role: 'user', content: [question, ...parts.flatMap((part) => part.attachments ?? [])] },
  ];
  if (sample.hasEarlierReply)
    messages.unshift({ role: 'user', content: 'Hello.' }, { role: 'assistant', content: 'Hi.' });
  if (sample.repeatsRole) messages.unshift({ role: 'user', content: 'Hello.' });
  if (sample.startsWithAssistant) messages.unshift({ role: 'assistant', content: 'Ready.' });
  messages.push(
    ...(sample.calls ?? []).flatMap((kind, index) => buildToolRound(sample, kind === 'withReasoning', index)),
  );
  // Claude wants its own signed thinking back in a tool loop that is still open, and a sample cannot have that.
  if (sample.calls?.length && target.api === 'anthropic') {
    messages.push({ role: 'assistant', content: 'OK' }, { role: 'user', content: QUESTION });
  }
  if (sample.endsWithSystemMessage) messages.push({ role: 'system', content: 'Be brief.' });
  if (sample.endsWithAssistant) messages.push({ role: 'assistant', content: 'The word is' });
  const mergeField = (name: 'thinking' | 'output_config'): JsonObject | undefined =>
    fields.some((part) => part[name]) ? Object.assign({}, ...fields.map((part) => part[name])) : undefined;
  const request: MessagesRequest = {
    model: target.id,
    max_tokens: SAMPLE_OUTPUT_TOKENS,
    stream: true,
    ...Object.assign({}, ...fields),
    ...(mergeField('thinking') && { thinking: mergeField('thinking') }),
    output_config: mergeField('output_config'),
    messages,
    ...(tools.length > 0 && { tools }),
  };
  const { tool_choice } = request;
  if (tool_choice && sample.forbidsParallelCalls)
    request.tool_choice = { ...tool_choice, disable_parallel_tool_use: true };
  return request;
}

function buildToolRound(sample: Sample, hasReasoning: boolean, index: number): Message[] {
  // Every provider that is known takes an id of nine letters and digits, and Mistral takes no other.
  const { callId = 'call12345', callsWithoutText, resultFile, loadsTool, speaksAfterResult } = sample;
  const id = `${callId.slice(0, -1)}${index}`;
  const ids = sample.hasParallelCalls ? [id, `${callId.slice(0, -1)}${index + 2}`] : [id];
  const thinking = 'I should look it up.';
  // The reasoning reaches the provider as a real turn's does, through the `reasoning-content` transformer.
  const signature = encodeSignature([{ owner: 'reasoning-content', value: thinking }]);
  const call: Block[] = [
    ...(hasReasoning ? [{ type: 'thinking' as const, thinking, signature }] : []),
    ...(callsWithoutText ? [] : [textBlock('I will look it up.')]),
    ...ids.map((each): Block => ({ type: 'tool_use', id: each, name: SAMPLE_TOOL.name, input: { word: 'OK' } })),
  ];
  const content: Block[] =
    loadsTool && index > 0
      ? [{ type: 'tool_reference', tool_name: loadsTool }]
      : [textBlock('OK'), ...(resultFile ? [resultFile] : [])];
  const result: Block[] = [
    ...ids.map((each): Block => ({ type: 'tool_result', tool_use_id: each, content: each === id ? content : 'OK' })),
    ...(speaksAfterResult ? [textBlock(QUESTION)] : []),
  ];
  return [
    { role: 'assistant', content: call },
    { role: 'user', content: result },
  ];
}
