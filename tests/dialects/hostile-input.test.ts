// Input that is valid JSON, and built to overflow the stack, explode in size or pass for something else.
import { describe, expect, test } from 'vitest';
import { parseProviderError } from '../../src/dialects/errors/provider-error.js';
import { collectMessage } from '../../src/messages/collect.js';
import { encodeSignature, readCarriedState } from '../../src/messages/signature.js';
import { LIST_FORMATS } from '../../src/models/lists/formats.js';
import { assistant, toolResult, toolUse, user } from '../support/client.js';
import { createDialectHarness, filterByType } from '../support/dialects.js';
import { PROTOCOLS } from '../support/protocols/index.js';
import { call, delta, finish, frame } from '../support/provider.js';

const UNPRINTABLE = { toString: 1, valueOf: 1 };
const deep = (levels) => `${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}`;
const nested = (levels, wrap) => Array.from({ length: levels }).reduce(wrap, { type: 'string', format: 'uri' });
const many = (length, make) => Array.from({ length }, (_, i) => make(i));
const framed = (chunks) => [chunks.map((chunk) => frame(chunk)).join('')];
const ref = (name) => ({ $ref: `#/$defs/${name}` });
const defining = (count, define) => ({
  properties: { a: ref(0) },
  $defs: Object.fromEntries(many(count, (i) => [i, define(ref(i + 1))])),
});

describe.each(Object.entries(PROTOCOLS))('%s', (api, protocol) => {
  test.each([
    [240, undefined],
    [20_000, expect.stringContaining('more than 256 levels')],
  ])('arguments %i levels deep give the error %s', async (levels, message) => {
    const { decode } = await createDialectHarness(api);
    const body = JSON.stringify(protocol.whole({ calls: [['Read', { at: 'HERE' }]] }))
      .replace('\\"HERE\\"', deep(levels).replaceAll('"', '\\"'))
      .replace('"HERE"', deep(levels));
    expect((await decode([body], 'application/json')).error?.message).toEqual(message);
  });

  test.each([
    ['references that double', defining(40, (next) => ({ properties: { a: next, b: next } }))],
    ['a chain of references', defining(400, (next) => ({ items: { items: { items: { items: { items: next } } } } }))],
    [
      'one large definition used often',
      { anyOf: many(400, () => ref(0)), $defs: { 0: { description: 'x'.repeat(50_000) } } },
    ],
    ['nested maps', nested(100, (inner) => ({ additionalProperties: inner }))],
    ['nested negations', nested(100, (inner) => ({ not: inner }))],
    ['nested unions', nested(100, (inner) => ({ anyOf: [{}], oneOf: [inner] }))],
    ['a long type beside a union', { type: 'x'.repeat(20_000), anyOf: many(2000, () => ({})) }],
    [
      'values that cannot be printed',
      { $ref: UNPRINTABLE, pattern: UNPRINTABLE, description: UNPRINTABLE, required: [UNPRINTABLE], properties: {} },
    ],
  ])('a schema of %s stays in proportion', async (_, input_schema) => {
    const { encode } = await createDialectHarness(api, { quirks: { typeBesideAnyOf: false } });
    const { raw } = await encode({ tools: [{ name: 'Tool', input_schema }] });
    expect(raw.length).toBeLessThan(50_000 + 20 * JSON.stringify(input_schema).length);
  });

  test('a user message with nothing that can be sent is left out', async () => {
    const messages = [user('Go'), user([{ type: 'thinking', thinking: '', signature: encodeSignature([]) }])];
    expect(protocol.read(await (await createDialectHarness(api)).encode({ messages })).history).toHaveLength(1);
  });

  test('a model id with half an emoji makes a URL', async () => {
    const { encode } = await createDialectHarness(api, { quirks: { hosting: 'publisher' } }, 'm\ud83e');
    expect(URL.canParse((await encode()).url)).toBe(true);
  });
});

test('a signature that nests too deep carries nothing', () => {
  const signature = `ccr1.${Buffer.from(`[{"owner":"memo","value":${deep(20_000)}}]`).toString('base64url')}`;
  expect(readCarriedState([{ type: 'thinking', signature }], undefined).size).toBe(0);
});

test.each([
  ['a code that is no number', { code: UNPRINTABLE, details: [{ retryDelay: UNPRINTABLE }] }],
  ['a deep message', { message: JSON.parse(deep(20_000)) }],
  ['a web page inside its message', { message: { page: '<html>' } }],
])("an error with %s is still the provider's, in plain text", (_, error) => {
  expect(parseProviderError({ error })).toMatchObject({ kind: 'provider', message: expect.not.stringContaining('<') });
});

test('a model list leaves out an id with a terminal escape, and a price without end', async () => {
  const data = [{ id: '\u001b[2J' }, { id: 'm', pricing: { prompt: '9'.repeat(400), completion: '1' } }];
  expect(await LIST_FORMATS.openrouter.read(async () => ({ data }))).toEqual([{ id: 'm' }]);
});

describe('openai-chat', () => {
  test('deep arguments that are stated twice are refused', async () => {
    const { decode } = await createDialectHarness('openai-chat');
    const { error } = await decode(framed(many(2, () => call(0, 'c', 'Read', deep(20_000)))));
    expect(error.message).toContain('256 levels');
  });

  test('a long text that is no stream is refused, and a stray line beside each event is not', async () => {
    const { decode } = await createDialectHarness('openai-chat');
    const stream = `${`stray\n${frame(delta({ content: 'a' }))}`.repeat(2000)}${frame(finish('stop'))}`;
    expect((await decode([stream])).error).toBeUndefined();
    expect((await decode(['stray\n'.repeat(2000)])).error.message).toContain('not an event stream');
  });

  test('a list too long to spread into a call is read', async () => {
    const { decode } = await createDialectHarness('openai-chat');
    const annotations = many(150_000, () => ({ url_citation: { url: 'u' } }));
    expect((await decode(framed([delta({ content: 'a', annotations }), finish('stop')]))).error).toBeUndefined();
  });
});

test.each([
  ['anthropic', { content: [toolUse('t', 'Write', { file_path: '/a' })], stop_reason: 'max_tokens' }],
  [
    'gemini',
    {
      candidates: [
        {
          content: { parts: [{ functionCall: { name: 'Write', args: { file_path: '/a' }, willContinue: true } }] },
          finishReason: 'MAX_TOKENS',
        },
      ],
    },
  ],
])('%s: a call that was cut between two arguments is dropped', async (api, body) => {
  const { events } = await (await createDialectHarness(api)).decode([JSON.stringify(body)], 'application/json');
  expect([filterByType('toolCall', events), events.at(-1).reason]).toEqual([[], 'max_tokens']);
});

describe('anthropic', () => {
  /** The client's message for a reply of these blocks, and the blocks that go back on the next turn. */
  async function roundTrip(content, ...target) {
    const { decode, encode, request } = await createDialectHarness('anthropic', ...target);
    const { events } = await decode([JSON.stringify({ content, stop_reason: 'end_turn' })], 'application/json');
    const message = await collectMessage(events, request);
    const { body } = await encode({ messages: [user('Go'), assistant(message.content), user('More')] });
    return { message, returned: body.messages[1].content };
  }
  const DONE = { type: 'text', text: 'Done' };

  test("another ccr's signature goes back to it, and is not read as this one's", async () => {
    const thought = { type: 'thinking', thinking: 'Hm.', signature: encodeSignature([{ owner: 'memo', value: 1 }]) };
    const { message, returned } = await roundTrip([thought, DONE]);
    expect(readCarriedState(message.content, undefined).size).toBe(0);
    expect(returned).toEqual([thought, DONE]);
  });

  test('many carried thinking blocks all go back, without each repeating the others', async () => {
    const content = [...many(300, (i) => ({ type: 'thinking', thinking: `${i}`, signature: 's' })), DONE];
    const { message, returned } = await roundTrip(content, { quirks: { anthropicExtras: false } }, 'other');
    expect(returned).toEqual(content);
    expect(JSON.stringify(message).length).toBeLessThan(5 * JSON.stringify(content).length);
  });

  test('a search result without an id leaves the calls beside it alone', async () => {
    const turn = assistant([{ type: 'web_search_tool_result', content: [] }, toolUse('a', 'Read', {})]);
    const sent = await (await createDialectHarness('anthropic')).encode({
      messages: [user('Go'), turn, user([toolResult('a', 'ok')])],
    });
    expect(PROTOCOLS.anthropic.read(sent).calls).toEqual([['Read', {}]]);
  });
});
