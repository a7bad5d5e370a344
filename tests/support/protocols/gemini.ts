import assert from 'node:assert/strict';
import { frame } from '../provider.js';
import { COUNTS, callsIn, ERROR, halves } from './protocol.js';

const FILLERS = ['skip_thought_signature_validator', 'context_engineering_is_the_way_to_go'].flatMap((text) => [
  text,
  btoa(text),
]);
const usageMetadata = {
  promptTokenCount: COUNTS.prompt,
  cachedContentTokenCount: COUNTS.cached,
  candidatesTokenCount: COUNTS.output - COUNTS.reasoning,
  thoughtsTokenCount: COUNTS.reasoning,
  totalTokenCount: COUNTS.prompt + COUNTS.output,
};

function partsIn(turn) {
  // A call arrives whole or not at all, and only the first of a batch is signed.
  const calls = callsIn(turn, '')
    .filter(({ cut }) => !cut)
    .map(({ name, input }) => ({ functionCall: { name, args: input } }));
  const [first = turn.state && { text: '' }, ...rest] = calls;
  return [
    ...halves(turn.thinking).map((text) => ({ text, thought: true })),
    ...halves(turn.text).map((text) => ({ text })),
    ...(first ? [{ ...first, thoughtSignature: turn.state }] : []),
    ...rest,
  ];
}

const reasonOf = ({ ending }) =>
  ({ length: 'MAX_TOKENS', cutCall: 'MAX_TOKENS', unknown: 'SOLAR_FLARE' })[ending] ?? 'STOP';
const response = (parts, finishReason) => ({
  candidates: [{ index: 0, content: { role: 'model', parts }, finishReason }],
  usageMetadata,
});
const having = (field, parts = []) => parts.flatMap((part) => part[field] ?? []);

export const gemini = {
  entry: { api: 'gemini' },
  model: 'gemini-3-pro-preview',
  maxToolNameLength: 128,
  frame: (chunk) => frame(chunk).replaceAll('\n', '\r\n'),
  refusal: (message) => ({ error: { code: 400, message, status: 'INVALID_ARGUMENT' } }),
  whole: (turn) => response(partsIn(turn), reasonOf(turn)),

  chunks(turn) {
    const content = partsIn(turn).map((part) => response([part]));
    if (turn.ending === 'cut') return content;
    if (turn.ending === 'error') return [...content, { error: { code: 500, message: ERROR, status: 'INTERNAL' } }];
    return [...content, response([{ text: '' }], reasonOf(turn))];
  },

  read({ url, body }) {
    const names = (list) => list.map(({ name }) => name);
    for (const [index, { role, parts }] of body.contents.entries()) {
      assert.match(role, /^(user|model)$/);
      assert(parts.length > 0, 'a content has no parts');
      const asked = having('functionCall', body.contents[index - 1]?.parts);
      assert.deepEqual(names(having('functionResponse', parts)), names(asked), 'calls and results do not pair');
      const call = parts.find((part) => part.functionCall);
      assert(!call || call.thoughtSignature, 'a function call is missing a thought_signature');
    }
    const parts = body.contents.flatMap((content) => content.parts);
    const results = having('functionResponse', parts);
    return {
      stream: url.includes(':streamGenerateContent?alt=sse'),
      head: [body.systemInstruction, body.tools],
      history: body.contents,
      tools: names(having('functionDeclarations', body.tools)),
      calls: having('functionCall', parts).map(({ name, args }) => [name, args ?? {}]),
      results: results.map((result) => result.response.output ?? result.response.error),
      images: having('inlineData', [...parts, ...having('parts', results)]).map(({ data }) => data),
      states: having('thoughtSignature', parts).filter((signature) => !FILLERS.includes(signature)),
    };
  },
};
