import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RouterError } from '../../src/base/errors.js';
import { parseProviderError } from '../../src/dialects/errors/provider-error.js';
import { parseOverflowSizes } from '../../src/dialects/errors/sizes.js';
import { collectMessage } from '../../src/messages/collect.js';
import { createDialectHarness, filterByType, joinText } from '../support/dialects.js';
import { holds } from '../support/property.js';
import { PROTOCOLS } from '../support/protocols/index.js';
import { frame } from '../support/provider.js';
import { cut, damage, oddValue, words } from './provider-input.js';

const input = fc.dictionary(words, fc.oneof(words, fc.nat(), fc.array(words, { maxLength: 2 })), {
  maxKeys: 3,
  noNullPrototype: true,
});
const turn = fc.record({
  thinking: words,
  state: fc.constantFrom(undefined, 'c3RhdGU='),
  text: words,
  calls: fc.array(fc.tuple(fc.constantFrom('Read', 'Bash'), input), { maxLength: 3 }),
});
const listCalls = (events) => filterByType('toolCall', events).map((call) => [call.name, JSON.parse(call.arguments)]);
const readContent = (events) => [joinText('thinking', events), joinText('text', events), listCalls(events)];

function expectProvidersFault(error) {
  if (!(error instanceof RouterError)) throw error;
  expect(error.kind).not.toBe('internal');
}

const SITE = { url: 'https://a.example/', title: 'a.example' };
/** Parts of each protocol that the scripted models do not use. */
const RARE_CHUNKS = {
  'openai-chat': [
    { choices: [{ delta: { content: [{ thinking: [{ text: 'a' }] }], annotations: [{ url_citation: SITE }] } }] },
    { choices: [{ delta: { function_call: { name: 'Read', arguments: {} }, extra_content: { a: 1 } } }] },
  ],
  'openai-responses': [
    { type: 'response.output_text.annotation.added', annotation: { type: 'url_citation', ...SITE } },
    {
      type: 'response.output_item.done',
      item: { type: 'web_search_call', action: { queries: ['q'], sources: [SITE] } },
    },
  ],
  gemini: [
    { candidates: [{ groundingMetadata: { webSearchQueries: ['q'], groundingChunks: [{ web: { uri: SITE.url } }] } }] },
    {
      candidates: [
        {
          content: {
            parts: [{ functionCall: { name: 'Read', partialArgs: [{ jsonPath: '$.a[0]', numberValue: 1 }] } }],
          },
        },
      ],
    },
  ],
  anthropic: [
    { type: 'content_block_start', index: 9, content_block: { type: 'server_tool_use', id: 's', name: 'web_search' } },
    { type: 'content_block_delta', index: 9, delta: { type: 'input_json_delta', partial_json: '{"query":"q"}' } },
    { type: 'content_block_start', index: 9, content_block: { type: 'redacted_thinking', data: 'x' } },
  ],
  ollama: [],
};

describe.each(Object.entries(PROTOCOLS))('%s', (api, protocol) => {
  const toStream = (chunks) => Buffer.from(chunks.map(protocol.frame).join(''));
  const FORMS = {
    stream: (reply) => [toStream(protocol.chunks(reply))],
    whole: (reply) => [Buffer.from(JSON.stringify(protocol.whole(reply), null, 1)), 'application/json'],
    array: (reply) => [
      Buffer.from(JSON.stringify(protocol.chunks(reply).filter((one) => one !== '[DONE]'))),
      'application/json',
    ],
  };
  const form = fc.constantFrom(...Object.keys(FORMS));

  test('a reply reads the same in any form and any split', async () => {
    const { decode } = await createDialectHarness(api);
    const property = fc.asyncProperty(turn, form, fc.array(fc.nat()), async (reply, name, points) => {
      const [bytes, type] = FORMS[name](reply);
      const { events, error } = await decode(cut(bytes, points), type);
      expect(error).toBeUndefined();
      expect(readContent(events)).toEqual([reply.thinking, reply.text, reply.calls]);
    });
    await holds(property, 60);
  });

  test('a reply that is cut at any byte either fails with no call, or has lost nothing', async () => {
    const { decode } = await createDialectHarness(api);
    const property = fc.asyncProperty(turn, form, fc.noBias(fc.nat()), async (reply, name, at) => {
      const [bytes, type] = FORMS[name](reply);
      // Half of the cuts fall at the end of a line, where every frame before them is whole.
      const point = at % bytes.length;
      const { events, error } = await decode(
        [bytes.subarray(0, at % 2 ? point : bytes.lastIndexOf(10, point) + 1)],
        type,
      );
      if (error) {
        expectProvidersFault(error);
        expect([...filterByType('toolCall', events), ...filterByType('stop', events)]).toEqual([]);
      } else expect(readContent(events)).toEqual([reply.thinking, reply.text, reply.calls]);
    });
    await holds(property, 100);
  });

  test("a damaged reply makes a message or the provider's error", async () => {
    const { decode, request } = await createDialectHarness(api);
    const ending = fc.constantFrom(undefined, 'length', 'cutCall', 'error');
    const property = fc.asyncProperty(turn, ending, fc.boolean(), damage, async (reply, end, streams, spoil) => {
      const whole = { ...reply, ending: end };
      const { events, error } = streams
        ? await decode(spoil([...RARE_CHUNKS[api], ...protocol.chunks(whole)]).map((chunk) => frame(chunk)))
        : await decode([JSON.stringify(spoil(protocol.whole(whole)))], 'application/json');
      if (error) return expectProvidersFault(error);
      const message = await collectMessage(events, request).catch(expectProvidersFault);
      const { input_tokens = 0, output_tokens = 0 } = message?.usage ?? {};
      for (const tokens of [input_tokens, output_tokens]) expect(tokens >= 0 && tokens < 2 ** 55).toBe(true);
      expect({}).not.toHaveProperty('polluted');
    });
    await holds(property, 150);
  });
});

describe("Gemini's partial arguments", () => {
  const toStream = (pieces) =>
    [{ name: 'Read', willContinue: true }, ...pieces.map((piece) => ({ partialArgs: [piece], willContinue: true })), {}]
      .map((functionCall) => frame({ candidates: [{ content: { parts: [{ functionCall }] } }] }))
      .concat(frame({ candidates: [{ finishReason: 'STOP' }] }));

  function splitIntoPieces(value, jsonPath) {
    if (value === null) return [{ jsonPath, nullValue: null }];
    if (typeof value === 'string') return ['', ...value].map((stringValue) => ({ jsonPath, stringValue }));
    if (typeof value !== 'object')
      return [{ jsonPath, [typeof value === 'number' ? 'numberValue' : 'boolValue']: value }];
    const step = (key) =>
      Array.isArray(value) ? `[${key}]` : /^\w+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
    return Object.entries(value).flatMap(([key, inner]) => splitIntoPieces(inner, jsonPath + step(key)));
  }

  test('give back any value that was taken apart', async () => {
    const { decode } = await createDialectHarness('gemini');
    const key = fc.oneof(words, fc.constantFrom('__proto__', 'length', '0'));
    const some = { minLength: 1, maxLength: 3 };
    const { object } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(words, fc.constantFrom(null, false, 0, 1.5)),
        tie('object'),
        fc.array(tie('value'), some),
      ),
      object: fc.array(fc.tuple(key, tie('value')), some).map(Object.fromEntries),
    }));
    const property = fc.asyncProperty(object, async (args) => {
      const { events } = await decode(toStream(splitIntoPieces(args, '$')));
      expect(filterByType('toolCall', events)[0].arguments).toBe(JSON.stringify(args));
    });
    await holds(property);
  });

  test("at any paths make an object or the provider's error", async () => {
    const { decode } = await createDialectHarness('gemini');
    const step = fc.constantFrom(
      '.a',
      '.length',
      '.__proto__',
      '.polluted',
      '[0]',
      '[1]',
      '[4294967294]',
      "['a']",
      '["\\',
      '.',
      '[',
    );
    const jsonPath = fc.array(step, { maxLength: 3 }).map((steps) => `$${steps.join('')}`);
    const property = fc.asyncProperty(
      fc.array(fc.record({ jsonPath, stringValue: words }), { maxLength: 3 }),
      async (pieces) => {
        const { events, error } = await decode(toStream(pieces));
        if (error) expectProvidersFault(error);
        else expect(filterByType('toolCall', events)[0].arguments).toMatch(/^\{.{0,400}\}$/s);
        expect({}).not.toHaveProperty('polluted');
      },
    );
    await holds(property, 200);
  });
});

test('any error body makes one short line, with sound figures', async () => {
  const error = {
    message: 'prompt is too long: 1,200 tokens > 1000 maximum',
    code: 400,
    status: 'RESOURCE_EXHAUSTED',
    details: [{ reason: 'x', retryDelay: '3s' }],
    metadata: { raw: '{"error":{"message":"<html><title>Down</title>"}}', error_type: 'y' },
  };
  const body = fc.oneof(
    oddValue,
    damage.map((spoil) => spoil([{ error }])),
  );
  const status = fc.option(fc.integer({ min: 400, max: 599 }), { nil: undefined, freq: 2 });
  const header = fc.oneof(
    words,
    fc.constantFrom(undefined, '1', '1.2.3', '-1', '1e999', 'Fri, 31 Dec 1999 23:59:59 GMT'),
  );
  const property = fc.property(body, status, header, (reply, code, wait) => {
    const {
      message,
      kind,
      providerText: read,
      retryAfterMs = 0,
    } = parseProviderError(reply, code, { 'retry-after': wait });
    expect(message).toMatch(/^\P{Cc}{1,900}$/u);
    expect(message).not.toContain('<html');
    expect(kind).not.toBe('internal');
    for (const figure of [retryAfterMs, ...Object.values(parseOverflowSizes(read))])
      expect(figure === undefined || (figure >= 0 && figure < Infinity)).toBe(true);
  });
  await holds(property, 500);
});
