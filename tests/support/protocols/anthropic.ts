import assert from 'node:assert/strict';
import { frame } from '../provider.js';
import { COUNTS, callsIn, ERROR, halves, partsOf, wordsOf } from './protocol.js';

const usage = {
  input_tokens: COUNTS.prompt - COUNTS.cached,
  cache_read_input_tokens: COUNTS.cached,
  cache_creation_input_tokens: 0,
  output_tokens: COUNTS.output,
};
const envelope = { id: 'msg_1', type: 'message', role: 'assistant', model: 'claude-sonnet-4-6', stop_sequence: null };
const reasonOf = ({ ending, calls }) =>
  ({ length: 'max_tokens', cutCall: 'max_tokens', unknown: 'solar_flare' })[ending] ??
  (calls ? 'tool_use' : 'end_turn');

/** Each block in three forms: whole, as it starts in a stream, and the deltas that follow. */
function blocksIn(turn) {
  const { thinking, state: signature = 'c2lnbmVk', text } = turn;
  const deltas = (type, field, value) => halves(value).map((part) => ({ type, [field]: part }));
  return [
    thinking && {
      whole: { type: 'thinking', thinking, signature },
      start: { type: 'thinking', thinking: '', signature: '' },
      deltas: [...deltas('thinking_delta', 'thinking', thinking), { type: 'signature_delta', signature }],
    },
    text && {
      whole: { type: 'text', text },
      start: { type: 'text', text: '' },
      deltas: deltas('text_delta', 'text', text),
    },
    ...callsIn(turn, 'toolu_').map((call) => ({
      whole: { type: 'tool_use', id: call.id, name: call.name, input: call.cut ? {} : call.input },
      start: { type: 'tool_use', id: call.id, name: call.name, input: {} },
      deltas: deltas('input_json_delta', 'partial_json', call.text),
    })),
  ].filter(Boolean);
}

const ofType = (type, blocks) => blocks.filter((block) => block.type === type);

export const anthropic = {
  entry: { api: 'anthropic' },
  model: envelope.model,
  maxToolNameLength: 128,
  frame: (chunk) => frame(chunk, chunk.type),
  refusal: (message) => ({ type: 'error', error: { type: 'invalid_request_error', message } }),
  whole: (turn) => ({
    ...envelope,
    content: blocksIn(turn).map(({ whole }) => whole),
    stop_reason: reasonOf(turn),
    usage,
  }),

  chunks(turn) {
    const content = [
      {
        type: 'message_start',
        message: { ...envelope, content: [], stop_reason: null, usage: { ...usage, output_tokens: 1 } },
      },
      { type: 'ping' },
      ...blocksIn(turn).flatMap(({ start, deltas }, index) => [
        { type: 'content_block_start', index, content_block: start },
        ...deltas.map((delta) => ({ type: 'content_block_delta', index, delta })),
        { type: 'content_block_stop', index },
      ]),
    ];
    if (turn.ending === 'cut') return content;
    if (turn.ending === 'error') return [...content, { type: 'error', error: { type: 'api_error', message: ERROR } }];
    const delta = { stop_reason: reasonOf(turn), stop_sequence: null };
    return [
      ...content,
      { type: 'message_delta', delta, usage: { output_tokens: COUNTS.output } },
      { type: 'message_stop' },
    ];
  },

  read({ headers, body }) {
    assert.equal(headers['anthropic-version'], '2023-06-01');
    let waiting = [];
    for (const { content } of body.messages) {
      const blocks = partsOf(content);
      const leading = blocks.slice(0, waiting.length).map((block) => block.tool_use_id);
      assert(blocks.length > 0, 'a message is empty');
      assert.deepEqual(leading.sort(), waiting.sort(), 'results must lead the next message');
      waiting = ofType('tool_use', blocks).map(({ id }) => id);
      for (const id of waiting) assert.match(id, /^[\w-]+$/);
    }
    const blocks = body.messages.flatMap(({ content }) => partsOf(content));
    for (const { text } of ofType('text', blocks)) assert(text, 'a text block is empty');
    const results = ofType('tool_result', blocks);
    const images = ofType('image', [...blocks, ...results.flatMap(({ content }) => partsOf(content))]);
    return {
      stream: body.stream === true,
      head: [body.system, body.tools],
      history: body.messages,
      tools: (body.tools ?? []).map(({ name }) => name),
      calls: ofType('tool_use', blocks).map(({ name, input }) => [name, input]),
      results: results.map(({ content }) => wordsOf(content)),
      images: images.map(({ source }) => source.data),
      states: ofType('thinking', blocks).map(({ signature }) => signature),
    };
  },
};
