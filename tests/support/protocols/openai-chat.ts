import assert from 'node:assert/strict';
import { delta, finish, frame, usageOnly } from '../provider.js';
import { COUNTS, callsIn, dataOf, ERROR, halves, partsOf } from './protocol.js';

const usage = {
  prompt_tokens: COUNTS.prompt,
  completion_tokens: COUNTS.output,
  total_tokens: COUNTS.prompt + COUNTS.output,
  prompt_tokens_details: { cached_tokens: COUNTS.cached },
  completion_tokens_details: { reasoning_tokens: COUNTS.reasoning },
};
const reasonOf = ({ ending, calls }) =>
  ({ length: 'length', cutCall: 'length', unknown: 'solar_flare' })[ending] ?? (calls ? 'tool_calls' : 'stop');
const detailsOf = ({ state }) => state && [{ type: 'reasoning.encrypted', data: state, format: 'unknown', index: 0 }];

export const openaiChat = {
  entry: { api: 'openai-chat', transformers: ['reasoning-details'] },
  model: 'm1',
  maxToolNameLength: 64,
  frame: (chunk) => frame(chunk),
  refusal: (message) => ({ error: { message, type: 'invalid_request_error', param: null, code: null } }),

  whole(turn) {
    const calls = callsIn(turn, 'call_');
    const message = {
      role: 'assistant',
      content: turn.text ?? null,
      reasoning: turn.thinking,
      reasoning_details: detailsOf(turn),
      tool_calls:
        calls[0] && calls.map(({ id, name, text }) => ({ id, type: 'function', function: { name, arguments: text } })),
    };
    return { object: 'chat.completion', choices: [{ index: 0, message, finish_reason: reasonOf(turn) }], usage };
  },

  chunks(turn) {
    const content = [
      { role: 'assistant', content: '' },
      ...halves(turn.thinking).map((reasoning) => ({ reasoning })),
      ...(turn.state ? [{ reasoning_details: detailsOf(turn) }] : []),
      ...halves(turn.text).map((text) => ({ content: text })),
      ...callsIn(turn, 'call_').flatMap(({ id, name, text }, index) => [
        { tool_calls: [{ index, id, type: 'function', function: { name, arguments: '' } }] },
        ...halves(text).map((part) => ({ tool_calls: [{ index, function: { arguments: part } }] })),
      ]),
    ].map((fields) => delta(fields));
    if (turn.ending === 'cut') return content;
    if (turn.ending === 'error') return [...content, { error: { code: 500, message: ERROR } }];
    return [...content, finish(reasonOf(turn), null), usageOnly(usage), '[DONE]'];
  },

  read({ body }) {
    const read = { calls: [], results: [], images: [], states: [] };
    let waiting = [];
    for (const message of body.messages) {
      if (message.role === 'tool') {
        assert.equal(message.tool_call_id, waiting.shift(), 'a result answers no call');
        assert.equal(typeof message.content, 'string', 'a result is text only');
        read.results.push(message.content);
        continue;
      }
      assert.deepEqual(waiting, [], 'a call has no result');
      const calls = message.tool_calls ?? [];
      waiting = calls.map(({ id }) => id);
      for (const id of waiting) assert.match(id, /^.{1,40}$/);
      read.calls.push(...calls.map((call) => [call.function.name, JSON.parse(call.function.arguments)]));
      read.images.push(
        ...partsOf(message.content).flatMap((part) => (part.image_url ? dataOf(part.image_url.url) : [])),
      );
      read.states.push(...(message.reasoning_details ?? []).map(({ data }) => data));
    }
    const tools = (body.tools ?? []).map((tool) => tool.function.name);
    return { ...read, tools, stream: body.stream === true, head: body.tools, history: body.messages };
  },
};
