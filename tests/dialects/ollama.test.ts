import { describe, expect, test } from 'vitest';
import {
  afterTools,
  answer,
  ask,
  assistant,
  callsOf,
  IMAGE,
  PNG,
  TOOLS,
  text,
  textOf,
  thinkingOf,
  toolResult,
  toolUse,
  user,
} from '../support/client.js';
import { json, jsonLines, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const THINKING = { thinking: { type: 'adaptive' } };
const READ = { function: { name: 'Read', arguments: { file_path: '/a' } } };
const line = (message) => ({ message: { role: 'assistant', content: '', ...message }, done: false });
const done = (done_reason = 'stop', message = {}) => ({
  ...line(message),
  done: true,
  done_reason,
  prompt_eval_count: 90,
  eval_count: 7,
});
const streams = (...messages) => jsonLines([...messages.map(line), done()]);
const OK = streams({ content: 'ok' });

async function start(replies = [OK], { path = '', ...settings } = {}) {
  const provider = await startProvider(...replies);
  const { url } = await serve(simple(provider, { api: 'ollama', baseUrl: provider.url + path, ...settings }));
  return { provider, url };
}

async function sent(fields, settings) {
  const { provider, url } = await start([OK], settings);
  await answer(url, fields);
  return provider.last.body;
}

test.each(['application/json', 'text/plain'])(
  'a stream and a whole reply are both read when labelled %s',
  async (type) => {
    const labelled = (body) => (response) => response.writeHead(200, { 'content-type': type }).end(body);
    const stream = [line({ content: 'o' }), done('stop', { content: 'k' })].map((one) => JSON.stringify(one));
    const whole = JSON.stringify(done('stop', { content: 'ok' }), null, 2);
    const bodies = [stream.join('\n'), stream.join('\r\n'), `[${stream}]`, whole];
    const { provider, url } = await start();
    for (const body of bodies) {
      provider.script(labelled(body));
      expect(textOf(await answer(url))).toBe('ok');
    }
  },
);

describe('the request', () => {
  test.each([
    ...['', '/', '/api', '/v1/', '/api/chat', '/v1/chat/completions'].map((path) => [path, '/api/chat']),
    ['/proxy', '/proxy/api/chat'],
    ['/proxy/v1', '/proxy/api/chat'],
  ])('goes from the base path "%s" to %s', async (path, expected) => {
    const { provider, url } = await start([OK], { path });
    await answer(url);
    expect(provider.last.url).toBe(expected);
  });

  test.each([
    [{ contextWindow: 32_768 }, 32_768],
    [{}, 65_536],
  ])('for a model with %j asks for a window of %i, and forbids cutting', async (m1, num_ctx) => {
    const body = await sent({}, { models: { m1 } });
    expect(body).toMatchObject({ truncate: false, shift: false, options: { num_ctx, num_predict: 1024 } });
  });

  test('holds sampling, stop sequences and the output format', async () => {
    const [sampling, schema] = [{ temperature: 0, top_p: 0.5, top_k: 3 }, { type: 'array' }];
    const output_config = { format: { type: 'json_schema', schema } };
    const body = await sent({ ...sampling, stop_sequences: ['END'], output_config });
    expect(body).toMatchObject({ format: schema, options: { ...sampling, stop: ['END'] } });
  });

  test.each([
    ['m1', THINKING, true],
    ['m1', {}, false],
    ['gpt-oss:20b', { ...THINKING, output_config: { effort: 'max' } }, 'high'],
    ['gpt-oss:20b', {}, 'low'],
  ])('for %s with %j has think: %s', async (model, fields, think) => {
    expect((await sent({ model: `p,${model}`, ...fields })).think).toBe(think);
  });

  test('is sent again without think when the model refuses it, and so are later ones', async () => {
    const { provider, url } = await start([json({ error: '"m1" does not support thinking' }, 400), OK]);
    await answer(url, THINKING);
    await answer(url, THINKING);
    expect(provider.requests.map(({ body }) => body.think)).toEqual([true, undefined, undefined]);
  });

  test("has a result's image in the next user message, and a note for one given by URL", async () => {
    const linked = { type: 'image', source: { type: 'url', url: 'http://127.0.0.1:1/a.png' } };
    const results = user([toolResult('t1', [text('A shot'), IMAGE]), linked]);
    const { messages } = await sent({
      tools: TOOLS,
      messages: [user('Look'), assistant([toolUse('t1', 'Status', {})]), results],
    });
    expect(messages.slice(2)).toEqual([
      { role: 'tool', tool_name: 'Status', tool_call_id: 't1', content: 'A shot' },
      { role: 'user', content: expect.stringContaining('image left out'), images: [PNG] },
    ]);
  });

  const $defs = { name: { enum: ['a'] }, node: { type: 'object', properties: { next: { $ref: '#/$defs/node' } } } };
  test.each([
    [
      'limits',
      { type: 'integer', description: 'Lines.', minimum: 1 },
      { type: 'integer', description: 'Lines. (minimum: 1)' },
    ],
    ['const and oneOf', { oneOf: [{ const: 0 }, { type: 'null' }] }, { anyOf: [{ enum: [0] }, { type: 'null' }] }],
    ['a boolean schema', true, {}],
    [
      'allOf',
      { allOf: [{ properties: { a: {} }, required: ['a'] }, { properties: { const: {} } }] },
      { properties: { a: {}, const: {} }, required: ['a'] },
    ],
    [
      'a recursive $ref',
      { $ref: '#/$defs/node' },
      { type: 'object', properties: { next: { type: 'object', description: 'Has the same form as: node' } } },
    ],
    [
      'a definition that is used twice',
      { anyOf: [{ $ref: '#/$defs/name' }, { items: { $ref: '#/$defs/name' } }] },
      { anyOf: [{ enum: ['a'] }, { items: { enum: ['a'] } }] },
    ],
  ])('puts %s in terms that the server keeps', async (_, value, expected) => {
    const { tools } = await sent({
      tools: [{ name: 'T', input_schema: { type: 'object', properties: { value }, $defs } }],
    });
    expect(tools[0].function).toEqual({ name: 'T', parameters: { type: 'object', properties: { value: expected } } });
  });
});

describe('the reply', () => {
  const whole = { thinking: 'Let me see.', content: 'Reading.', tool_calls: [READ, READ] };
  const streamed = streams(
    { thinking: 'Let me' },
    { thinking: ' see.' },
    { content: 'Reading.' },
    { tool_calls: [READ] },
    { tool_calls: [READ] },
  );

  test.each([
    ['streamed', streamed],
    ['whole', json(done('stop', whole))],
  ])('is read %s, and its thinking goes back only to the model that made it', async (_, reply) => {
    const { provider, url } = await start([reply, OK]);
    const message = await answer(url, { ...THINKING, tools: TOOLS });
    expect([thinkingOf(message), textOf(message), callsOf(message).length]).toEqual(['Let me see.', 'Reading.', 2]);
    expect(message).toMatchObject({ stop_reason: 'tool_use', usage: { input_tokens: 90, output_tokens: 7 } });

    const next = { ...THINKING, tools: TOOLS, messages: afterTools([user('Hello')], message) };
    await answer(url, next);
    expect(provider.last.body.messages[1]).toMatchObject(whole);
    await answer(url, { ...next, model: 'p,other' });
    expect(provider.last.raw).not.toContain('Let me see.');
  });

  test('that reached its limit says so', async () => {
    const { url } = await start([jsonLines([line({ content: 'Half' }), done('length')])]);
    expect((await answer(url)).stop_reason).toBe('max_tokens');
  });

  test.each([
    ['an unknown reason', jsonLines([line({ content: 'Hi' }), done('unload')]), /reason "unload"/],
    ['no last line', jsonLines([line({ tool_calls: [READ] })]), /before it was finished/],
    ['an error line', jsonLines([line({ content: 'Hi' }), { error: 'runner crashed' }]), /runner crashed/],
    ["another protocol's body", json({ choices: [] }), /not a chat reply/],
    ['an overflow', json({ error: 'the input length exceeds the context length' }, 400), /^prompt is too long/],
  ])('with %s is an error', async (_, reply, words) => {
    const { url } = await start([reply]);
    expect((await ask(url, { tools: TOOLS })).error.message).toMatch(words);
  });
});
