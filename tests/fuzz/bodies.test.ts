import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRequest } from '../../src/messages/parse-request.js';
import { CachingJsonParser } from '../../src/server/body/caching-parser.js';
import { answer, assistant, TOOLS, text, toolResult, toolUse, user } from '../support/client.js';
import { holds } from '../support/property.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

// Only a long body is cached.
const PADDING = ' '.repeat(40_000);
const outcomeOf = async (parse) => {
  try {
    return JSON.stringify(await parse());
  } catch (error) {
    return error.message;
  }
};

const decode = async (parser, bytes) => (await parser.measure(bytes, 'one').parse()).body;

const key = fc.constantFrom('"messages"', '"item"', '"__proto__"', '"1"', '"]\\"{"');
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { depthSize: 'small', maxDepth: 4 },
    fc.constantFrom('0', 'null', '"}"', '"\\\\"', '"é→🦊"'),
    tie('list'),
    tie('object'),
  ),
  list: fc.array(tie('json'), { maxLength: 3 }).map((items) => `[${items.join(', ')}]`),
  object: fc
    .array(fc.tuple(key, tie('json')), { maxLength: 3 })
    .map((fields) => `{${fields.map((field) => field.join(':'))}}`),
}));
const item = fc.tuple(key, json).map((field) => `{${field.join(':')}}`);
const list = fc.array(fc.oneof(item, item, json), { maxLength: 4 }).map((items) => `[${items}]`);
const whole = fc.array(fc.tuple(key, list), { maxLength: 3 }).map((fields) => `{${fields.map((f) => f.join(':'))}}`);
const damaged = fc
  .tuple(whole, fc.nat(), fc.constantFrom('', ...'{}[]",\\\ufeff'))
  .map(([body, at, put]) => body.slice(0, at % body.length) + put + body.slice((at % body.length) + 1));

test('each body reads as JSON.parse has it, whatever came before', async () => {
  const property = fc.asyncProperty(fc.array(fc.oneof(whole, json, damaged), { maxLength: 4 }), async (bodies) => {
    const parser = new CachingJsonParser();
    for (const bytes of [...bodies, ...bodies.toReversed()].map((body) => Buffer.from(body + PADDING))) {
      const expected = await outcomeOf(() => JSON.parse(bytes.toString().replace(/^\ufeff/, '')));
      expect(await outcomeOf(() => decode(parser, bytes))).toBe(expected);
    }
  });
  await holds(property, 300);
});

test('a message that is repeated is not parsed again, and one that has changed is', async () => {
  const parser = new CachingJsonParser();
  const read = (...messages) => decode(parser, Buffer.from(JSON.stringify({ messages }) + PADDING));
  const [before, after] = [await read(user('a'), user('b')), await read(user('a'), user('c'), user('d'))];
  expect(after.messages[0]).toBe(before.messages[0]);
  expect(after.messages).toEqual([user('a'), user('c'), user('d')]);
});

test('a message that passed is not validated again, and one that failed never passes', async () => {
  const parser = new CachingJsonParser();
  const read = async (...messages) => {
    const bytes = Buffer.from(JSON.stringify({ messages }) + PADDING);
    const { body, cachedItems } = await parser.measure(bytes, 'one').parse();
    return parseRequest(body, cachedItems).messages;
  };
  const [before, after] = [await read(user('a'), user('b')), await read(user('a'), user('c'))];
  expect(after[0]).toBe(before[0]);
  expect(after).toEqual([user('a'), user('c')]);
  for (const wrong of [user(1), user(1), 'text']) await expect(read(user('a'), wrong)).rejects.toThrow('messages[1]');
});

test('a long body is validated as a short one is, whatever came before', async () => {
  const items = fc.array(fc.constantFrom(user('a'), TOOLS[0], { name: 'both', ...user(null) }, 1), { maxLength: 2 });
  const body = fc.array(fc.tuple(fc.constantFrom('messages', 'tools', 'other'), items), { maxLength: 3 });
  const property = fc.asyncProperty(fc.array(body.map(Object.fromEntries), { maxLength: 6 }), async (bodies) => {
    const parser = new CachingJsonParser();
    for (const sent of bodies) {
      const { body, cachedItems } = await parser.measure(Buffer.from(JSON.stringify(sent) + PADDING), 'one').parse();
      expect(await outcomeOf(() => parseRequest(body, cachedItems))).toBe(await outcomeOf(() => parseRequest(sent)));
    }
  });
  const messageAsTool = [{ messages: [user('a')] }, { tools: [user('a')], messages: [user('b')] }];
  await holds(property, 200, [[messageAsTool]]);
});

test("a plugin's edits to a long turn do not reach the next", async () => {
  const provider = await startProvider(says('ok'));
  const plugin = `export default {
    name: 'scribble',
    handle({ request }, next) {
      request.messages[0].content[0].text += '!';
      request.messages[1].content[0].input.command += '!';
      return next();
    },
    beforeRequest({ upstream }) { upstream.body.tools[0].function.parameters.required.push('!'); },
  }`;
  const { url } = await serve(simple(provider, {}, { plugins: ['./scribble.js'] }), {
    files: { 'scribble.js': plugin },
  });
  const messages = [
    user([text('Hi')]),
    assistant([toolUse('t1', 'Bash', { command: 'ls' })]),
    user([toolResult('t1', `long${PADDING}`)]),
  ];
  for (let turn = 0; turn < 2; turn++) await answer(url, { messages, tools: TOOLS });
  const [first, second] = provider.requests.map(({ raw }) => raw);
  expect(first).toContain('ls!');
  expect(second).toBe(first);
});
