// Replies that break a protocol's letter, although their meaning is plain.
import { describe, expect, test } from 'vitest';
import { answer, ask, callsOf, TOOLS, textOf, thinkingOf, tool } from '../support/client.js';
import { createDialectHarness, filterByType, joinText } from '../support/dialects.js';
import { PROTOCOLS } from '../support/protocols/index.js';
import { call, calls, chat, completion, delta, finish } from '../support/provider.js';
import { pair } from '../support/router.js';

const tools = [...TOOLS, ...['Task', 'TaskStop', 'Stop', 'ssh', 'code'].map((name) => tool(name, {}))];
const read = async (reply) => answer((await pair(reply)).url, { tools, thinking: { type: 'adaptive' } });
const namesOf = (message) => callsOf(message).map(([name]) => name);
const no = undefined;

describe("a call's name", () => {
  test.each([
    ['Status<|channel|>commentary', 'Status'],
    ['assistant<|channel|>commentary to=functions.Status <|constrain|>json', 'Status'],
    ['Statuscommentary', 'Status'],
    ['functions.status:0', 'Status'],
    ['default_api:Status', 'Status'],
    ['<tool_call> Status\n', 'Status'],
    ['[TOOL_CALLS]Status[ARGS]', 'Status'],
    ['code<|channel|>commentary', 'code'],
    ['functions.Launch', 'functions.Launch'],
    ['browser.Status', 'browser.Status'],
    ['Status<arg_key>all</arg_key>', 'Status<arg_key>all</arg_key>'],
  ])('%j is read as %j', async (written, name) => {
    expect(namesOf(await read(calls(written, {})))).toEqual([name]);
  });

  test('that was shortened for the host is restored after its markup is removed', async () => {
    const name = `mcp__${'long'.repeat(20)}`;
    const { url, provider, traces } = await pair(calls('Status', {}));
    await answer(url, { tools: [tool(name, {})] });
    provider.script(calls(`functions.${provider.last.body.tools[0].function.name}`, {}));
    expect(namesOf(await answer(url, { tools: [tool(name, {})] }))).toEqual([name]);
    expect(JSON.stringify(await traces())).toContain("removed the model's markup");
  });

  test.each([
    [['St', 'at', 'us'], ['Status']],
    [['s', 's', 'h'], ['ssh']],
    [['Task', 'Stop'], ['TaskStop']],
    [['Ta', 'Task', 'TaskStop'], ['TaskStop']],
    [['functions', '.', 'Status', '<|channel|>', 'commentary'], ['Status']],
    [['Status', 'Status', 'Status'], ['Status']],
    [['functions.Status', 'functions.Status'], ['Status']],
    [['Sta', 'tus', 'Status'], ['Status']],
    [
      ['Status', 'Ta', 'sk'],
      ['Status', 'Task'],
    ],
  ])('in the fragments %j is %j', async (pieces, names) => {
    for (const [index, id] of [
      [0, no],
      [0, 'a'],
      [no, no],
    ]) {
      const reply = chat(
        ...pieces.map((piece) => call(index, id, piece, '')),
        call(index, no, no, '{}'),
        finish('stop'),
      );
      expect(namesOf(await read(reply))).toEqual(names);
    }
  });

  test.each([
    ['arguments', [call(0, no, 'Task', '{}'), call(0, no, 'Stop', '{}')]],
    ['id', [call(0, 'a', 'Task', ''), call(0, 'b', 'Stop', '')]],
    ['index', [call(0, no, 'Task', ''), call(1, no, 'Stop', '')]],
  ])('is not joined to that of a call with its own %s', async (_, chunks) => {
    expect(namesOf(await read(chat(...chunks, finish('stop'))))).toEqual(['Task', 'Stop']);
  });

  test('may arrive in pieces beside the arguments', async () => {
    const reply = chat(call(0, 'a', 'Ba', '{"comm'), call(0, no, 'sh', 'and":"ls"}'), finish('stop'));
    expect(callsOf(await read(reply))).toEqual([['Bash', { command: 'ls' }]]);
  });
});

describe("a call's arguments", () => {
  const fragments = (pieces, reason = 'tool_calls') =>
    chat(call(0, 'a', 'Status', ''), ...pieces.map((piece) => call(0, no, no, piece)), finish(reason));

  test.each([
    [['{"a":1}', '<|call|>'], { a: 1 }],
    [['{"a":"<|call|>"}\n</tool_call><|im_end|>'], { a: '<|call|>' }],
    [['{"a":', '{"a":1}'], { a: 1 }],
    [['{"a":', '{"a":1}}'], { a: { a: 1 } }],
    [['{"a":', '{"a":', '1}}'], { a: { a: 1 } }],
  ])('in the fragments %j are %j', async (pieces, input) => {
    expect(callsOf(await read(fragments(pieces)))).toEqual([['Status', input]]);
  });

  test.each([1, 2, 3, 5, 9])('may be repeated from the start in each fragment, growing by %i', async (step) => {
    const json = '{"a":{"a":[1,"x, y: {"]},"b":2}';
    const pieces = Array.from({ length: Math.ceil(json.length / step) }, (_, i) => json.slice(0, (i + 1) * step));
    expect(callsOf(await read(fragments(pieces)))).toEqual([['Status', JSON.parse(json)]]);
  });

  test.each([
    [['{"a":', '{"a":1}'], 'length'],
    [['{"a', '{"a":"x'], 'length'],
    [['{"a":"x}<|call|>'], 'stop'],
    [['{"a":{"b":1}<|call|>'], 'stop'],
  ])('that are cut after %j with %s never run', async (pieces, reason) => {
    const { message } = await ask((await pair(fragments(pieces, reason))).url, { tools, stream: false });
    expect(message ? callsOf(message) : []).toEqual([]);
  });
});

describe('a message in a stream', () => {
  const whole = (message, finish_reason) => ({ choices: [{ message, finish_reason }] });

  test('is read in place of a delta', async () => {
    const tool_calls = [{ id: 'a', function: { name: 'Status', arguments: '{}' } }];
    const message = await read(chat(whole({ content: 'a' }), whole({ content: 'b', tool_calls }, 'tool_calls')));
    expect([textOf(message), namesOf(message)]).toEqual(['ab', ['Status']]);
  });

  test('is not read after deltas', async () => {
    expect(textOf(await read(chat(delta({ content: 'a' }), whole({ content: 'a' }, 'stop'))))).toBe('a');
  });
});

describe('a value that is not a string', () => {
  const VALUES = ['a', 0, 1.5, false, {}, [1], { b: true }];
  const TEXT = 'a01.5false{}[1]{"b":true}';

  test.each([
    ['openai-chat', (content) => delta({ content }), finish('stop')],
    ['ollama', (content) => ({ message: { content } }), { done: true, done_reason: 'eos' }],
    [
      'openai-responses',
      (value) => ({ type: 'response.output_text.delta', delta: value }),
      { type: 'response.completed' },
    ],
  ])('is text in %s', async (api, toChunk, last) => {
    const { decode } = await createDialectHarness(api);
    const { events } = await decode([...VALUES.map(toChunk), last].map((chunk) => PROTOCOLS[api].frame(chunk)));
    expect([joinText('text', events), filterByType('stop', events)]).toEqual([
      TEXT,
      [{ type: 'stop', reason: 'end_turn' }],
    ]);
  });

  test.each([
    ['openai-chat', (content) => delta({ content })],
    ['openai-chat', (part) => delta({ content: [part] })],
    ['ollama', (content) => ({ message: { content } })],
    ['openai-responses', (value) => ({ type: 'response.output_text.delta', delta: value })],
    ['gemini', (text) => ({ candidates: [{ content: { parts: [{ text }] } }] })],
    ['anthropic', (text) => ({ type: 'content_block_start', content_block: { type: 'text', text } })],
  ])('is a failure in %s if it is an error object', async (api, toChunk) => {
    const { decode } = await createDialectHarness(api);
    const { events, error } = await decode([PROTOCOLS[api].frame(toChunk({ error: 'upstream failed' }))]);
    expect([joinText('text', events), error.kind]).toEqual(['', 'provider']);
    expect(error.message).toContain('upstream failed');
  });

  test.each([
    ['openai-chat', (content) => ({ choices: [{ message: { content }, finish_reason: 'stop' }] })],
    ['gemini', (parts) => ({ candidates: [{ content: { parts }, finishReason: 'STOP' }] })],
    ['anthropic', (content) => ({ type: 'message', content, stop_reason: 'end_turn' })],
  ])('among the parts of %s is skipped if it is null, and otherwise fails', async (api, toBody) => {
    const { decode } = await createDialectHarness(api);
    const readBeside = (value) =>
      decode([JSON.stringify(toBody([{ type: 'text', text: 'a' }, value]))], 'application/json');
    const { events, error } = await readBeside(null);
    expect([joinText('text', events), error]).toEqual(['a', undefined]);
    expect((await readBeside(5)).error.kind).toBe('provider');
  });

  test('is text in a whole reply, and a lone part gives its text', async () => {
    expect(textOf(await read(completion({ content: { answer: 1 } })))).toBe('{"answer":1}');
    expect(textOf(await read(completion({ content: { type: 'text', text: 'a' } })))).toBe('a');
  });

  test.each(['reasoning', 'reasoning_content'])('is thinking in %s', async (field) => {
    const chunks = [0, { text: ' or ' }, true, { signature: 'x' }].map((value) => delta({ [field]: value }));
    expect(thinkingOf(await read(chat(...chunks, delta({ content: 'a' }), finish('stop'))))).toBe('0 or true');
  });

  test("is read in a call's id and arguments, as is a string in its index", async () => {
    const fragments = ['{"a":', 1, 0, ',"b":', false, ',"c":', {}, '}'].map((piece) => call('0', no, no, piece));
    const reply = chat(call('0', 7, 'Status', ''), delta({ tool_calls: [null] }), ...fragments, finish('stop'));
    expect(callsOf(await read(reply))).toEqual([['Status', { a: 10, b: false, c: {} }]]);
  });
});

test.each([[[]], ['n/a'], [{ prompt_tokens: 5, prompt_tokens_details: [], cost_details: 0 }]])(
  'the usage %j does not fail a reply',
  async (usage) => {
    expect(textOf(await read(chat(delta({ content: 'a' }), finish('stop', usage))))).toBe('a');
  },
);

describe('the finish reason', () => {
  test.each([
    ['eos_token', 'end_turn'],
    ['end', 'end_turn'],
    ['normal', 'end_turn'],
    ['COMPLETE', 'end_turn'],
    ['max_output_tokens', 'max_tokens'],
    ['SAFETY', 'refusal'],
  ])('%s is %s', async (reason, expected) => {
    expect((await read(chat(delta({ content: 'a' }, 'null'), finish(reason)))).stop_reason).toBe(expected);
  });

  test.each(['null', 'normal', 'unknown', 'time_limit', 'error'])('%j does not finish a reply', async (reason) => {
    const { error, text } = await ask((await pair(chat(delta({ content: 'a' }, reason)))).url);
    expect([error?.type, text.includes('message_stop')]).toEqual(['api_error', false]);
  });
});
