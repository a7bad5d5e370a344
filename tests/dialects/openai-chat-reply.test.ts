import { describe, expect, test } from 'vitest';
import { answer, ask, callsOf, TOOLS, text, textOf, thinkingOf, usesOf } from '../support/client.js';
import {
  call,
  chat,
  completion,
  dataEvents,
  delta,
  finish,
  frame,
  pieces,
  sliced,
  USAGE,
  usageOnly,
} from '../support/provider.js';
import { pair } from '../support/router.js';

const FIELDS = { tools: TOOLS, thinking: { type: 'adaptive' } };
const read = async (reply, fields) => answer((await pair(reply)).url, { ...FIELDS, ...fields });
const attempt = async (reply, fields) => ask((await pair(reply)).url, { ...FIELDS, ...fields });
const say = (content) => delta({ content });
const typesOf = (message) => message.content.map(({ type }) => type);
const [LS, PWD] = ['{"command":"ls"}', '{"command":"pwd"}'];
const [ls, pwd] = [LS, PWD].map((json) => ['Bash', JSON.parse(json)]);
const whole = (id, json) => ({ id, function: { name: 'Bash', arguments: json } });
const no = undefined;

describe.each([true, false])('with stream: %s', (stream) => {
  test('thinking, text and calls arrive in that order, under the model that was asked for', async () => {
    const chunks = [delta({ reasoning_content: 'Hm.' }), say('One '), call(0, 'a', 'Bash', LS), say('moment.')];
    const message = await read(chat(...chunks, finish('tool_calls')), { stream, model: 'ccr-auto' });
    expect(message).toMatchObject({
      model: 'ccr-auto',
      stop_reason: 'tool_use',
      content: [{ thinking: 'Hm.' }, text('One moment.'), { name: 'Bash', input: { command: 'ls' } }],
    });
  });

  test('a provider may answer with one JSON body', async () => {
    const tool_calls = [whole('a', LS), whole('a', PWD)].map((made) => ({ ...made, index: 0 }));
    const message = await read(completion({ reasoning: 'Hm.', content: 'Both.', tool_calls }), { stream });
    expect([thinkingOf(message), textOf(message), callsOf(message)]).toEqual(['Hm.', 'Both.', [ls, pwd]]);
  });

  test.each([1, 3, 100])('a stop sequence that the provider ignores holds, in deltas of %i', async (size) => {
    const reply = chat(...sliced('<v>a </ b</v> more', size), call(0, 'a', 'Bash', LS), finish('tool_calls'));
    const message = await read(reply, { stream, stop_sequences: ['1', '2', '3', '4', '</v>'] });
    expect(message).toMatchObject({
      content: [text('<v>a </ b')],
      stop_reason: 'stop_sequence',
      stop_sequence: '</v>',
    });
  });

  test('text that only starts like a stop sequence is kept', async () => {
    const message = await read(chat(say('a </'), finish('stop')), { stream, stop_sequences: ['</v>'] });
    expect([textOf(message), message.stop_reason]).toEqual(['a </', 'end_turn']);
  });

  test('reasoning is hidden from a request that turned thinking off', async () => {
    const reply = chat(delta({ reasoning: 'Hm.' }), say('Yes.'), finish('stop'));
    expect((await read(reply, { stream, thinking: { type: 'disabled' } })).content).toEqual([text('Yes.')]);
  });
});

describe('text and thinking', () => {
  const padded = (content) => delta({ content, reasoning_content: '', refusal: null, tool_calls: [] });
  const parts = [{ type: 'thinking', thinking: [text('Hm.')] }, text('ab')];

  test.each([
    ['empty fields in every delta', [padded('a'), padded('b')], ['text']],
    ['a blank call beside the text', [say('ab'), call(0, '', '', '')], ['text']],
    ['a first chunk without choices', [{ id: '', model: '', choices: [] }, say('ab')], ['text']],
    ['a refusal', [delta({ refusal: 'ab' })], ['text']],
    ['text beside the finish reason', [say('a'), delta({ content: 'b' }, 'stop')], ['text']],
    ['content as parts', [say(parts)], ['thinking', 'text']],
    [
      'reasoning in two fields',
      [delta({ reasoning: 'Hm.', reasoning_content: 'Hm.' }), say('ab')],
      ['thinking', 'text'],
    ],
    ['reasoning in mid-sentence', [say('a'), delta({ reasoning: 'Hm.' }), say('b')], ['text', 'thinking']],
  ])('survive %s', async (_, chunks, types) => {
    const message = await read(chat(...chunks, finish('stop')));
    expect([typesOf(message), textOf(message)]).toEqual([types, 'ab']);
    expect(thinkingOf(message)).toBe(types.includes('thinking') ? 'Hm.' : '');
  });

  test('survive comments, CRLF, single bytes and a missing last blank line', async () => {
    const stream = `: waiting\n\n${frame(say('€ 🦊'))}${frame(finish('stop'))}`.trimEnd().replaceAll('\n', '\r\n');
    expect(textOf(await read(pieces([...Buffer.from(stream)].map((byte) => Buffer.of(byte)))))).toBe('€ 🦊');
  });
});

describe('tool calls', () => {
  const head = '{"command":';

  test.each([
    [
      'interleaved',
      [call(0, 'a', 'Bash', head), call(1, 'b', 'Bash', head), call(0, no, no, '"ls"}'), call(1, no, no, '"pwd"}')],
      [ls, pwd],
    ],
    [
      'without an index',
      [call(no, 'a', 'Bash', head), call(no, no, no, '"ls"}'), call(no, 'b', 'Bash', PWD)],
      [ls, pwd],
    ],
    ['all at index 0', [call(0, 'a', 'Bash', LS), call(0, 'b', 'Bash', PWD)], [ls, pwd]],
    ['with one id for all', [call(0, 'a', 'Bash', LS), call(1, 'a', 'Bash', PWD)], [ls, pwd]],
    ['with empty ids and no index', [call(no, '', 'Bash', LS), call(no, '', 'Bash', PWD)], [ls, pwd]],
    ['twice the same', [call(0, 'a', 'Bash', LS), call(1, 'b', 'Bash', LS)], [ls, ls]],
    ['starting at index 1', [call(1, 'a', 'Bash', head), call(1, no, no, '"ls"}')], [ls]],
    ['with a later empty id and name', [call(0, 'a', 'Bash', head), call(0, '', '', '"ls"}')], [ls]],
    ['with the id and name repeated', [call(0, 'a', 'Bash', head), call(0, 'a', 'Bash', '"ls"}')], [ls]],
    ['with a new id on each fragment', [call(0, 'a', 'Bash', head), call(0, 'b', no, '"ls"}')], [ls]],
    ['with the name last', [call(0, 'a', no, LS), call(0, no, 'Bash', '')], [ls]],
    ['restated in full', [call(0, 'a', 'Bash', head), call(0, no, no, '"ls"}'), call(0, 'a', 'Bash', LS)], [ls]],
    ['after a placeholder', [call(0, 'a', 'Bash', '{}'), call(0, no, no, LS)], [ls]],
    ['with an object for arguments', [call(0, 'a', 'Bash', { command: 'ls' })], [ls]],
    [
      'with "null" or no arguments',
      [call(0, 'a', 'Status', 'null'), call(1, 'b', 'Status', no)],
      [
        ['Status', {}],
        ['Status', {}],
      ],
    ],
    [
      'in one chunk with the finish',
      [{ ...delta({ tool_calls: [whole('a', LS), whole('b', PWD)] }, 'tool_calls'), usage: USAGE }],
      [ls, pwd],
    ],
  ])('are put together %s, though the finish reason is "stop"', async (_, chunks, expected) => {
    const message = await read(chat(...chunks, finish('stop')));
    expect([callsOf(message), message.stop_reason]).toEqual([expected, 'tool_use']);
  });

  test('get valid ids that are never used twice', async () => {
    const { url } = await pair(chat(call(0, 'functions.Bash:0', 'Bash', LS), finish('tool_calls')));
    const ids = [await answer(url, FIELDS), await answer(url, FIELDS)].flatMap(usesOf).map(({ id }) => id);
    expect([...new Set(ids)]).toEqual(Array(2).fill(expect.stringMatching(/^[\w-]+$/)));
  });

  test.each(['{"command":"rm -rf /tmp', '', '{}'])('cut at %j are dropped, and whole ones kept', async (cut) => {
    const message = await read(chat(call(0, 'a', 'Bash', LS), call(1, 'b', 'Bash', cut), finish('length')));
    expect([callsOf(message), message.stop_reason]).toEqual([[ls], 'max_tokens']);
  });
});

describe('the ending', () => {
  test.each([
    [['stop', 'stop'], 'end_turn'],
    [['tool_calls'], 'end_turn'],
    [['length'], 'max_tokens'],
    [['length', 'stop'], 'max_tokens'],
    [['stop', 'length'], 'max_tokens'],
    [['content_filter'], 'refusal'],
    [['sensitive'], 'refusal'],
    [['model_context_window_exceeded'], 'model_context_window_exceeded'],
  ])('%j after text is %s', async (reasons, expected) => {
    expect((await read(chat(say('a'), ...reasons.map((reason) => finish(reason))))).stop_reason).toBe(expected);
  });

  const begun = [say('Working'), call(0, 'a', 'Bash', LS)];
  const then = (...rest) => pieces([...begun.map((chunk) => frame(chunk)), ...rest]);
  const error = { error: { message: 'worker died' } };

  describe.each([true, false])('is an error, and no call runs, with stream: %s', (stream) => {
    test.each([
      ['the stream just ends', then(), 'before it was finished'],
      ['[DONE] comes without a finish reason', then(frame('[DONE]')), 'before it was finished'],
      ['the last event is cut', then('data: {"choices":[{"finish_reason":"stop"'), 'cut short'],
      ['the connection is reset', dataEvents(begun, { end: 'reset' }), 'broke off'],
      [
        'it is reset in text that follows a finish reason',
        dataEvents([...begun, finish('stop'), say(' on')], { end: 'reset' }),
        'broke off',
      ],
      [
        'it is reset in a call that follows a finish reason',
        dataEvents([...begun, finish('tool_calls'), call(1, 'b', 'Bash', '')], { end: 'reset' }),
        'broke off',
      ],
      [
        'it ends in a call that follows a finish reason',
        then(frame(finish('tool_calls')), frame(call(1, 'b', 'Bash', ''))),
        'before it was finished',
      ],
      ['the finish reason is unknown', then(frame(finish('abort'))), '"abort"'],
      ['a call has no name', then(frame(call(1, 'b', no, LS)), frame(finish('tool_calls'))), 'without naming it'],
      ['a chunk is an error', then(frame(error)), 'worker died'],
      ['an error follows the finish reason', then(frame(finish('stop')), frame(error)), 'worker died'],
      ['an event is named error', then(frame(error.error, 'error')), 'worker died'],
      ['a bare line is an error', then('error: worker died\n\n'), 'worker died'],
      ['a choice holds an error', then(frame({ choices: [{ ...error, finish_reason: 'error' }] })), 'worker died'],
    ])('when %s', async (_, reply, words) => {
      const result = await attempt(reply, { stream });
      expect(result.error?.message).toContain(words);
      expect(result.text).not.toMatch(/message_stop|"tool_use"/);
    });
  });

  test('stands when only the usage after it is lost', async () => {
    const message = await read(dataEvents([say('Done.'), finish('stop', null)], { end: 'reset' }));
    expect([textOf(message), message.stop_reason]).toEqual(['Done.', 'end_turn']);
  });
});

describe('usage', () => {
  const details = (prompt_tokens_details) => ({ prompt_tokens_details });

  test.each([
    ['nothing cached', {}, [100, 0, 0, 10]],
    ['a cache read', details({ cached_tokens: 70 }), [30, 70, 0, 10]],
    ['a cache write', details({ cached_tokens: 70, cache_write_tokens: 20 }), [10, 70, 20, 10]],
    ['a cache creation', details({ cache_creation_input_tokens: 20 }), [80, 0, 20, 10]],
    ['cache hits', { prompt_cache_hit_tokens: 64 }, [36, 64, 0, 10]],
    ['a cached count at the top', { cached_tokens: 64 }, [36, 64, 0, 10]],
    ['the same tokens read and written', details({ cached_tokens: 90, cache_write_tokens: 90 }), [0, 90, 10, 10]],
    ['a read beyond the total', details({ cached_tokens: 160 }), [100, 160, 0, 10]],
    ['reasoning only in the total', { total_tokens: 150 }, [100, 0, 0, 50]],
  ])('with %s, sent twice after the finish, counts each token once', async (_, more, expected) => {
    const report = usageOnly({ ...USAGE, ...more });
    const { usage } = await read(chat(say('a'), finish('stop', null), report, report), { stream: false });
    const { input_tokens, cache_read_input_tokens, cache_creation_input_tokens, output_tokens } = usage;
    expect([input_tokens, cache_read_input_tokens, cache_creation_input_tokens, output_tokens]).toEqual(expected);
  });

  test('of a wholly cached prompt still replaces the estimate that opened the stream', async () => {
    const { usage } = await read(chat(say('a'), finish('stop', { ...USAGE, ...details({ cached_tokens: 100 }) })));
    expect(usage).toMatchObject({ input_tokens: 1, cache_read_input_tokens: 99 });
  });

  test.each([null, { prompt_tokens: 0, completion_tokens: 0 }])(
    'is estimated when the provider reports %j',
    async (report) => {
      const { usage } = await read(chat(say('word '.repeat(100)), finish('stop', report)), {
        system: 'rule '.repeat(1000),
      });
      expect(usage.input_tokens).toBeGreaterThan(1000);
      expect(usage.output_tokens).toBeGreaterThan(50);
    },
  );
});

test('a call in the older function_call form is a call', async () => {
  const fragments = [{ name: 'Read', arguments: '{"file_path":' }, { arguments: '"/a"}' }];
  const { url } = await pair(
    chat(...fragments.map((function_call) => delta({ function_call })), finish('function_call')),
  );
  expect(callsOf(await answer(url, { tools: TOOLS }))).toEqual([['Read', { file_path: '/a' }]]);
});
