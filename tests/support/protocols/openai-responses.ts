import assert from 'node:assert/strict';
import { frame } from '../provider.js';
import { COUNTS, callsIn, dataOf, ERROR, halves, partsOf, wordsOf } from './protocol.js';

const usage = {
  input_tokens: COUNTS.prompt,
  input_tokens_details: { cached_tokens: COUNTS.cached },
  output_tokens: COUNTS.output,
  output_tokens_details: { reasoning_tokens: COUNTS.reasoning },
  total_tokens: COUNTS.prompt + COUNTS.output,
};

function whole(turn) {
  const { thinking, state, text, ending } = turn;
  const reason = { length: 'max_output_tokens', cutCall: 'max_output_tokens', unknown: 'solar_flare' }[ending];
  const summary = thinking ? [{ type: 'summary_text', text: thinking }] : [];
  const output = [
    (thinking || state) && { type: 'reasoning', id: 'rs_1', summary, encrypted_content: state },
    text && {
      type: 'message',
      id: 'msg_1',
      role: 'assistant',
      content: [{ type: 'output_text', text, annotations: [] }],
    },
    ...callsIn(turn, 'call_').map((call) => ({
      type: 'function_call',
      id: `fc_${call.id}`,
      call_id: call.id,
      name: call.name,
      arguments: call.text,
      status: call.cut ? 'incomplete' : 'completed',
    })),
  ].filter(Boolean);
  const status = reason ? 'incomplete' : 'completed';
  return {
    id: 'resp_1',
    object: 'response',
    status,
    error: null,
    incomplete_details: reason ? { reason } : null,
    output,
    usage,
  };
}

function eventsOf(item, output_index) {
  const [blank, type, text] = {
    // Only the payload in the `done` event is good.
    reasoning: [{ summary: [], encrypted_content: 'provisional' }, 'reasoning_summary_text', item.summary?.[0]?.text],
    message: [{ content: [] }, 'output_text', item.content?.[0].text],
    function_call: [{ arguments: '', status: 'in_progress' }, 'function_call_arguments', item.arguments],
  }[item.type];
  const place = { output_index, item_id: item.id, [item.summary ? 'summary_index' : 'content_index']: 0 };
  return [
    { type: 'response.output_item.added', output_index, item: { ...item, ...blank } },
    ...halves(text).map((delta) => ({ type: `response.${type}.delta`, ...place, delta })),
    { type: 'response.output_item.done', output_index, item },
  ];
}

export const openaiResponses = {
  entry: { api: 'openai-responses' },
  model: 'gpt-5.2',
  maxToolNameLength: 64,
  frame: (chunk) => frame(chunk, chunk.type),
  refusal: (message) => ({ error: { message, type: 'invalid_request_error', param: null, code: null } }),
  whole,

  chunks(turn) {
    const response = whole(turn);
    const content = [
      { type: 'response.created', response: { id: response.id, status: 'in_progress', output: [], usage: null } },
      ...response.output.flatMap(eventsOf),
    ];
    if (turn.ending === 'cut') return content;
    if (turn.ending !== 'error') return [...content, { type: `response.${response.status}`, response }];
    const error = { code: 'server_error', message: ERROR };
    return [...content, { type: 'response.failed', response: { ...response, status: 'failed', error } }];
  },

  read({ body }) {
    assert.equal(body.store, false, 'the conversation would be stored');
    for (const { type, strict } of body.tools ?? [])
      assert(type !== 'function' || strict === false, 'optional properties would become required');
    const ofType = (type) => body.input.filter((item) => item.type === type);
    const [calls, results] = [ofType('function_call'), ofType('function_call_output')];
    const ids = (items) => items.map((item) => item.call_id);
    assert.deepEqual(ids(results), ids(calls), 'calls and results do not pair');
    for (const id of ids(calls)) assert.match(id, /^.{1,64}$/);
    for (const item of ofType('reasoning')) {
      const next = body.input[body.input.indexOf(item) + 1];
      assert(item.encrypted_content && Array.isArray(item.summary), 'a reasoning item lacks its payload');
      assert(next?.type === 'function_call' || next?.role === 'assistant', 'a reasoning item lacks its following item');
    }
    const parts = body.input.flatMap((item) => partsOf(item.content ?? item.output));
    return {
      stream: body.stream === true,
      head: [body.instructions, body.tools],
      history: body.input,
      tools: (body.tools ?? []).map(({ name }) => name),
      calls: calls.map((call) => [call.name, JSON.parse(call.arguments)]),
      results: results.map(({ output }) => wordsOf(output)),
      images: parts.filter(({ type }) => type === 'input_image').map((part) => dataOf(part.image_url)),
      states: ofType('reasoning').map((item) => item.encrypted_content),
    };
  },
};
