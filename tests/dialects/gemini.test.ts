import { describe, expect, test } from 'vitest';
import { adaptParameters, adaptSchema } from '../../src/dialects/gemini/schema.js';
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
  tool,
  toolResult,
  toolUse,
  user,
} from '../support/client.js';
import { dataEvents, json, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const PLACEHOLDER = 'skip_thought_signature_validator';
const SEARCH = { type: 'web_search_20250305', name: 'web_search' };
const THINKING = { thinking: { type: 'adaptive' } };
const chunk = (parts, more?) => ({ candidates: [{ content: { role: 'model', parts }, ...more }] });
const finish = (finishReason = 'STOP', more = {}) => chunk([{ text: '' }], { finishReason, ...more });
const streams = (...parts) => dataEvents([...parts.map((part) => chunk([part])), finish()]);
const OK = streams({ text: 'ok' });
const calling = (name, args?, id?) => ({ functionCall: { id, name, args } });

async function start(replies, { model = 'gemini-3-pro-preview', base = '', ...settings } = {}) {
  const provider = await startProvider(...replies);
  const router = { default: `p,${model}`, retries: 0 };
  const config = simple(provider, { api: 'gemini', baseUrl: provider.url + base, ...settings }, { router });
  return { provider, ...(await serve(config)) };
}

async function sent(fields, settings?) {
  const { provider, url } = await start([OK], settings);
  await answer(url, fields);
  return provider.last;
}

const attempt = async (reply, fields?) => ask((await start([reply])).url, { tools: TOOLS, ...fields });

describe('the request', () => {
  const STREAM = 'models/m:streamGenerateContent?alt=sse';
  const VERTEX = '/v1/projects/p/locations/global';
  const quirks = { hosting: 'publisher' };
  test.each([
    [{}, `/v1beta/${STREAM}`],
    [{ base: '/v1' }, `/v1/${STREAM}`],
    [{ base: '/gateway/v1beta/models/' }, `/gateway/v1beta/${STREAM}`],
    [{ base: '/v1beta/models/other:generateContent' }, `/v1beta/${STREAM}`],
    [{ base: `/v1beta/${STREAM}`, stream: false }, '/v1beta/models/m:generateContent'],
    [{ model: 'models/m' }, `/v1beta/${STREAM}`],
    [{ model: '../a?b' }, '/v1beta/models/..%2Fa%3Fb:streamGenerateContent?alt=sse'],
    [{ base: VERTEX, quirks }, `${VERTEX}/publishers/google/${STREAM}`],
    [{ base: `${VERTEX}/publishers/google/models`, quirks }, `${VERTEX}/publishers/google/${STREAM}`],
  ])('with %j goes to %s', async (settings, url) => {
    expect((await sent({}, { model: 'm', ...settings })).url).toBe(url);
  });

  const effort = (level) => ({ ...THINKING, output_config: { effort: level } });
  test.each([
    ['gemini-3-pro-preview', effort('max'), { thinkingLevel: 'HIGH', includeThoughts: true }],
    ['gemini-3-flash-preview', {}, { thinkingLevel: 'MINIMAL' }],
    ['gemini-2.5-pro', effort('low'), { thinkingBudget: 2048, includeThoughts: true }],
    ['gemini-2.5-pro', {}, { thinkingBudget: 128 }],
    ['gemini-2.5-flash', {}, { thinkingBudget: 0 }],
    ['gemini-2.0-flash', effort('high'), undefined],
  ])('to %s with %j sets thinking to %j', async (model, fields, expected) => {
    const { body } = await sent({ max_tokens: 8000, ...fields }, { model });
    expect(body.generationConfig.thinkingConfig).toEqual(expected);
  });

  test.each([
    [{ type: 'auto' }, { mode: 'AUTO' }],
    [{ type: 'any' }, { mode: 'ANY' }],
    [{ type: 'none' }, { mode: 'NONE' }],
    [
      { type: 'tool', name: 'Read' },
      { mode: 'ANY', allowedFunctionNames: ['Read'] },
    ],
  ])('states tool_choice %j', async (tool_choice, expected) => {
    expect((await sent({ tools: TOOLS, tool_choice })).body.toolConfig.functionCallingConfig).toEqual(expected);
  });

  test('holds five stop sequences, and an adapted schema for the reply', async () => {
    const format = { type: 'json_schema', schema: { const: 'a' } };
    const { body } = await sent({ stop_sequences: [...'123456'], output_config: { format } });
    expect(body.generationConfig).toMatchObject({
      stopSequences: [...'12345'],
      responseMimeType: 'application/json',
      responseJsonSchema: { enum: ['a'] },
    });
  });

  test('is sent again without a field that was refused', async () => {
    const providerError = json({ error: { code: 400, message: 'Unknown name "topK": Cannot find field.' } }, 400);
    const { provider, url } = await start([providerError, OK]);
    await answer(url, { top_k: 7 });
    expect(provider.requests.map(({ body }) => body.generationConfig.topK)).toEqual([7, undefined]);
  });

  test('renames a tool that starts with a digit, and the reply undoes it', async () => {
    const callsIt = (res, { body }) => streams(calling(body.tools[0].functionDeclarations[0].name))(res);
    const { provider, url } = await start([callsIt, OK]);
    const tools = [tool('2fa', {})];
    const message = await answer(url, { tools });
    expect(callsOf(message)).toEqual([['2fa', {}]]);
    await answer(url, { tools, messages: afterTools([user('Hello')], message) });
    expect(provider.last.raw.match(/"name":"_2fa_\w{8}"/g)).toHaveLength(3);
  });

  const inlineData = { mimeType: 'image/png', data: PNG };
  const seen = { name: 'Read', response: { output: '(see the attached file)' } };
  const failed = { functionResponse: { name: 'Read', response: { error: 'gone' } } };
  test.each([
    ['gemini-3-pro-preview', [{ functionResponse: { ...seen, parts: [{ inlineData }] } }, failed], []],
    [
      'gemini-2.5-pro',
      [{ functionResponse: seen }, failed],
      [{ text: 'Attached to result 1 (Read):' }, { inlineData }],
    ],
  ])('to %s has all results in one content, and what follows in the next', async (model, parts, files) => {
    const messages = [
      user('Look'),
      assistant([toolUse('a', 'Read', {}), toolUse('b', 'Read', {})]),
      user([toolResult('b', 'gone', { is_error: true }), toolResult('a', [IMAGE]), text('Well?')]),
    ];
    const { contents } = (await sent({ messages }, { model })).body;
    expect(contents.slice(2)).toEqual([
      { role: 'user', parts },
      { role: 'user', parts: [...files, { text: 'Well?' }] },
    ]);
  });

  test('passes a linked image on as a link', async () => {
    const url = 'https://example.com/a.PNG?size=2';
    const { body } = await sent({ messages: [user([{ type: 'image', source: { type: 'url', url } }])] });
    expect(body.contents[0].parts).toEqual([{ fileData: { mimeType: 'image/png', fileUri: url } }]);
  });

  test('never opens with a call', async () => {
    const { body } = await sent({ messages: [assistant([toolUse('a', 'Read', {})]), user([toolResult('a', 'x')])] });
    expect(body.contents.map(({ role }) => role)).toEqual(['user', 'model', 'user']);
  });
});

describe('a schema', () => {
  const string = { type: 'string' };
  const cases = [
    [{ const: 'a' }, { type: 'string', enum: ['a'] }],
    [
      { type: 'boolean', const: true },
      { type: 'boolean', description: '(const: true)' },
    ],
    [{ description: 'Size', exclusiveMinimum: 0, $comment: 'c' }, { description: 'Size (exclusiveMinimum: 0)' }],
    [{ pattern: '^a+$' }, { pattern: '^a+$' }],
    [{ pattern: '^(?!a)' }, { description: '(pattern: "^(?!a)")' }],
    [{ oneOf: [string] }, { anyOf: [string] }],
    [
      { type: 'array', items: [string] },
      { type: 'array', prefixItems: [string], items: {} },
    ],
    [
      { $ref: '#/definitions/A', title: 'A' },
      { anyOf: [{ $ref: '#/$defs/A' }], title: 'A' },
    ],
    [
      {
        allOf: [
          { properties: { a: string }, required: ['a'] },
          { properties: { b: string }, required: ['b'] },
        ],
      },
      { properties: { a: string, b: string }, required: ['a', 'b'] },
    ],
    [{ allOf: [{ minimum: 1 }, { minimum: 2 }] }, { description: '(allOf: [{"minimum":1},{"minimum":2}])' }],
    [
      { properties: { a: string }, required: ['a', 'b'] },
      { properties: { a: string }, required: ['a'], description: '(required: ["a","b"])' },
    ],
  ];
  const nested = (schema) => ({ properties: { const: { anyOf: [{ items: schema }] } }, $defs: { $schema: schema } });
  test.each(cases)('%j becomes %j at any depth, under names like keywords', (schema, expected) => {
    const given = nested(structuredClone(schema));
    expect(adaptSchema(given)).toEqual(nested(expected));
    expect(given).toEqual(nested(schema));
  });

  test('for parameters is an object at the root', () => {
    const $defs = { A: { properties: { a: string } } };
    expect(adaptParameters()).toEqual({ type: 'object', properties: {} });
    expect(adaptParameters({ $ref: '#/$defs/A', $defs })).toEqual({ type: 'object', properties: { a: string }, $defs });
  });
});

describe('state', () => {
  const signed = (part, thoughtSignature) => ({ ...part, thoughtSignature });
  const read = (id?) => calling('Read', { file_path: 'a' }, id);
  const said = { text: 'Reading.' };
  test.each([
    ['a batch', [signed(read('x'), 'S'), read()], [signed(read('x'), 'S'), read()]],
    ['signed text', [signed(said, 'S'), read()], [signed(said, 'S'), read()]],
    ['a signed thought', [signed({ text: 'Hm.', thought: true }, 'S'), read()], [signed(read(), 'S')]],
    ['unsigned calls', [read(), read()], [signed(read(), PLACEHOLDER), read()]],
  ])('of %s goes back, with only the ids that were given', async (_, parts, expected) => {
    const { provider, url } = await start([streams(...parts), OK]);
    const message = await answer(url, { tools: TOOLS });
    await answer(url, { tools: TOOLS, messages: afterTools([user('Hello')], message) });
    const [, model, results] = provider.last.body.contents;
    expect(model.parts).toEqual(expected);
    const ids = expected.filter((part) => part.functionCall).map((part) => part.functionCall.id);
    expect(results.parts.map((part) => part.functionResponse.id)).toEqual(ids);
  });

  test('adds no block after a plain answer', async () => {
    const { message } = await attempt(streams(said, signed({ text: '' }, 'S')), THINKING);
    expect(message.content).toEqual([text('Reading.')]);
  });

  test('stays with its step when an id repeats, and goes to no other model', async () => {
    const { provider, url } = await start([streams(signed(read('x'), 'S1')), streams(signed(read('x'), 'S2')), OK]);
    let messages = [user('Hello')];
    for (const _ of [1, 2]) messages = afterTools(messages, await answer(url, { tools: TOOLS, messages }));
    const steps = () => [1, 3].map((index) => provider.last.body.contents[index].parts[0]);
    await answer(url, { tools: TOOLS, messages });
    expect(steps()).toEqual([signed(read('x'), 'S1'), signed(read('x'), 'S2')]);
    await answer(url, { tools: TOOLS, messages, model: 'p,gemini-3-flash-preview' });
    expect(steps()).toEqual([signed(read(), PLACEHOLDER), signed(read(), PLACEHOLDER)]);
  });
});

describe('the reply', () => {
  test.each([
    ['MAX_TOKENS', 'max_tokens'],
    ['CONTINUATION', 'max_tokens'],
    ['RECITATION', 'refusal'],
    ['IMAGE_SAFETY', 'refusal'],
  ])('that ends in %s stops for %s', async (reason, expected) => {
    const { message } = await attempt(dataEvents([chunk([{ text: 'So' }]), finish(reason)]));
    expect(message.stop_reason).toBe(expected);
  });

  test.each(['MALFORMED_FUNCTION_CALL', 'OTHER', 'SOMETHING_NEW'])('that ends in %s fails', async (reason) => {
    expect((await attempt(json(finish(reason)))).error.message).toContain(reason);
  });

  test('to a blocked prompt is a refusal', async () => {
    expect((await attempt(json({ promptFeedback: { blockReason: 'OTHER' } }))).message.stop_reason).toBe('refusal');
  });

  test('counts thoughts as output, and neither cached nor tool tokens as input', async () => {
    const usageMetadata = {
      promptTokenCount: 100,
      cachedContentTokenCount: 60,
      candidatesTokenCount: 3,
      thoughtsTokenCount: 7,
      toolUsePromptTokenCount: 900,
    };
    const { message } = await attempt(
      dataEvents([
        { ...chunk([{ text: 'ok' }]), usageMetadata },
        { ...finish(), usageMetadata: {} },
      ]),
    );
    expect(message.usage).toMatchObject({ input_tokens: 40, cache_read_input_tokens: 60, output_tokens: 10 });
  });

  test('lists only allowed sources, also behind redirects', async () => {
    const redirect = (n) => `https://search.example/grounding-api-redirect/${n}`;
    const groundingChunks = [
      { uri: redirect(1), title: 'nodejs.org' },
      { uri: redirect(2), title: 'Releases', domain: 'docs.nodejs.org' },
      { uri: redirect(3), title: 'other.example' },
      { uri: 'https://other.example/', title: 'nodejs.org' },
    ].map((web) => ({ web }));
    const groundingMetadata = { webSearchQueries: ['node lts'], groundingChunks };
    const reply = dataEvents([
      chunk([{ text: '24' }], { groundingMetadata: {} }),
      finish('STOP', { groundingMetadata }),
    ]);
    const { message } = await attempt(reply, { tools: [{ ...SEARCH, allowed_domains: ['nodejs.org'] }] });
    expect(message.content).toMatchObject([
      text('24'),
      { input: { query: 'node lts' } },
      { content: [{ url: redirect(1) }, { url: redirect(2) }] },
    ]);
  });
});

describe('streamed arguments', () => {
  const open = { functionCall: { name: 'Plan', willContinue: true } };
  const close = { functionCall: {} };
  const at = (jsonPath, value) => ({ functionCall: { partialArgs: [{ jsonPath, ...value }], willContinue: true } });
  const fields = { tools: [tool('Plan', {})] };

  test('are joined by path, call by call', async () => {
    const pieces = [
      at('$.steps[0].say', { stringValue: 'He', willContinue: true }),
      at('$.steps[0].say', { stringValue: 'llo' }),
      at('$.steps[1]', { numberValue: 0 }),
      at("$['it\\'s.on']", { boolValue: false }),
      at('$.none', { nullValue: null }),
    ];
    const { message } = await attempt(streams(open, ...pieces, close, open, close), fields);
    expect(callsOf(message)).toEqual([
      ['Plan', { steps: [{ say: 'Hello' }, 0], "it's.on": false, none: null }],
      ['Plan', {}],
    ]);
  });

  test('cannot reach a prototype', async () => {
    await attempt(streams(open, at('$.__proto__.polluted', { boolValue: true }), close), fields);
    expect({}).not.toHaveProperty('polluted');
  });

  test.each([
    ['are never closed', [at('$.a', { stringValue: 'rm' })], 'unfinished'],
    ['skip an index', [at('$.a[4000000000]', { numberValue: 1 }), close], 'no place'],
    ['have no readable path', [at('$.a[', { numberValue: 1 }), close], 'no place'],
  ])('that %s fail the reply', async (_, pieces, words) => {
    expect((await attempt(streams(open, ...pieces), fields)).error.message).toContain(words);
  });

  test('that the output limit cuts make no call', async () => {
    const reply = dataEvents([chunk([open, at('$.a', { stringValue: 'rm' })]), finish('MAX_TOKENS')]);
    const { message } = await attempt(reply, fields);
    expect([message.stop_reason, callsOf(message)]).toEqual(['max_tokens', []]);
  });
});

describe('what follows function responses', () => {
  const gif = { type: 'image', source: { type: 'base64', media_type: 'image/gif', data: 'R0lG' } };
  const called = [user('Go'), assistant([toolUse('a', 'Bash', {}), toolUse('b', 'Bash', {})])];
  const messages = [...called, user([toolResult('a', [gif]), toolResult('b', 'B'), text('More.')])];
  const RESPONSES = 'functionResponse functionResponse';
  const REST = 'text inlineData text';

  test.each([
    [{}, [`user ${RESPONSES}`, `user ${REST}`]],
    [{ userAfterResult: false }, [`user ${RESPONSES}`, 'model text', `user ${REST}`]],
    [{ alternatingRoles: true }, [`user ${RESPONSES} ${REST}`]],
  ])('is kept apart as far as the quirks %j allow', async (quirks, expected) => {
    const { contents } = (await sent({ messages }, { quirks })).body;
    const outline = contents.map(({ role, parts }) => [role, ...parts.flatMap(Object.keys)].join(' '));
    expect(outline.slice(2)).toEqual(expected);
  });
});

describe('a look-alike host', () => {
  test.each([
    ['eos', 'end_turn'],
    ['length', 'max_tokens'],
  ])('may send unquoted numbers, and the reason %s for %s', async (given, stop_reason) => {
    const { message } = await attempt(dataEvents([chunk([{ text: 1 }, { text: 0 }]), finish(given)]));
    expect(message).toMatchObject({ content: [text('10')], stop_reason });
  });

  test('cannot end a reply in the middle of a call', async () => {
    const open = { functionCall: { name: 'Bash', willContinue: true } };
    expect((await attempt(dataEvents([chunk([open]), finish('tool_calls')]))).error.message).toMatch(/unfinished/);
  });
});
