import assert from 'node:assert/strict';
import { COUNTS, callsIn, ERROR, halves } from './protocol.js';

// A call arrives whole or not at all.
const toolCallsIn = (turn) =>
  callsIn(turn, 'call_')
    .filter(({ cut }) => !cut)
    .map(({ id, name, input }, index) => ({ id, function: { index, name, arguments: input } }));

const line = (fields) => ({ model: 'm1', message: { role: 'assistant', content: '', ...fields }, done: false });
const lastLine = ({ ending }, fields) => ({
  ...line(fields),
  done: true,
  done_reason: { length: 'length', cutCall: 'length', unknown: 'solar_flare' }[ending] ?? 'stop',
  prompt_eval_count: COUNTS.prompt,
  eval_count: COUNTS.output,
});

export const ollama = {
  entry: { api: 'ollama' },
  model: 'm1',
  maxToolNameLength: Infinity,
  /** It has no opaque state, and does not report cached tokens. */
  plain: true,
  contentType: 'application/x-ndjson',
  frame: (chunk) => `${JSON.stringify(chunk)}\n`,
  refusal: (error) => ({ error }),
  whole: (turn) =>
    lastLine(turn, { content: turn.text ?? '', thinking: turn.thinking, tool_calls: turn.calls && toolCallsIn(turn) }),

  chunks(turn) {
    const content = [
      ...halves(turn.thinking).map((thinking) => line({ thinking })),
      ...halves(turn.text).map((text) => line({ content: text })),
      ...toolCallsIn(turn).map((call) => line({ tool_calls: [call] })),
    ];
    if (turn.ending === 'cut') return content;
    return [...content, turn.ending === 'error' ? { error: ERROR } : lastLine(turn)];
  },

  read({ body }) {
    assert(body.options.num_ctx > 0 && body.truncate === false, 'a long prompt would be cut silently');
    for (const { content = '' } of body.messages) assert.equal(typeof content, 'string');
    const calls = body.messages.flatMap((message) => message.tool_calls ?? []).map((call) => call.function);
    const results = body.messages.filter(({ role }) => role === 'tool');
    assert.deepEqual(
      results.map((result) => result.tool_name),
      calls.map(({ name }) => name),
      'calls and results do not pair',
    );
    return {
      stream: body.stream !== false,
      head: [body.tools, body.options.num_ctx],
      history: body.messages,
      tools: (body.tools ?? []).map((tool) => tool.function.name),
      calls: calls.map((call) => [call.name, call.arguments]),
      results: results.map(({ content }) => content),
      images: body.messages.flatMap((message) => message.images ?? []),
      states: [],
    };
  },
};
