// The fixed limits, from both sides, against a router process whose heap is capped.
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { encodeSignature } from '../../src/messages/signature.js';
import { ccrServe } from '../support/cli.js';
import { answer, ask, assistant, send, textOf, tool, toolUse, user } from '../support/client.js';
import { call, delta, finish, frame, pieces, says, startProvider } from '../support/provider.js';
import { pair, serve, simple } from '../support/router.js';
import { until } from '../support/scratch.js';

const MB = 2 ** 20;
const MAX_VALUES = 1_000_000;

async function capped(heapMb) {
  const provider = await startProvider(says('ok'));
  const { url } = await ccrServe(simple(provider), { env: { NODE_OPTIONS: `--max-old-space-size=${heapMb}` } });
  return {
    url,
    provider,
    post: (body, { route = 'messages', headers = {} } = {}) =>
      send(`${url}/v1/${route}`, { body, headers, signal: AbortSignal.timeout(120_000) }),
    async expectAlive() {
      provider.script(says('alive'));
      expect(textOf(await answer(url))).toBe('alive');
    },
  };
}

const withField = (json) => `{"messages":[{"role":"user","content":"Hi"}],"extra":${json}}`;
const listOf = (item, count) => `[${`${item},`.repeat(count - 1)}${item}]`;
/** A body of exactly `bytes`. Its one wide letter doubles what it takes on the heap. */
function bodyOf(bytes) {
  const [head, tail] = ['{"messages":[{"role":"user","content":"ж', '"}]}'];
  return head + 'x'.repeat(bytes - Buffer.byteLength(head + tail)) + tail;
}
const errorResponse = (status, words) => ({ status, text: expect.stringContaining(words) });

describe('a body', { timeout: 180_000 }, () => {
  test('may have 64 MB and not a byte more, with or without a length', async () => {
    const { post, expectAlive } = await capped(512);
    const chunked = { headers: { 'transfer-encoding': 'chunked' } };
    expect((await post(bodyOf(64 * MB), chunked)).status).toBe(200);
    for (const options of [{}, chunked]) {
      expect(await post(bodyOf(64 * MB + 1), options)).toMatchObject(errorResponse(413, '64 MB'));
    }
    await expectAlive();
  });

  test("of ASCII needs only half that heap, unless it is a call's input", async () => {
    const { post } = await capped(256);
    const words = 'word '.repeat(12.7 * MB);
    const written = (input) => ({
      messages: [user('Go'), assistant([toolUse('a', 'Write', { input })]), user('More')],
    });
    expect((await post({ messages: [user(words)] })).status).toBe(200);
    expect(await post(written(words))).toMatchObject(errorResponse(413, '--max-old-space-size='));
    expect((await post(written(words.slice(0, 45 * MB)))).status).toBe(200);
  });

  test('may hold a million values, and its first mistake is reported', async () => {
    const { post, expectAlive } = await capped(512);
    const nearly = listOf('0', MAX_VALUES - 10);
    expect((await post(withField(nearly))).status).toBe(200);
    expect(await post(withField(listOf('{}', 5 * MAX_VALUES)))).toMatchObject(
      errorResponse(413, '1000000 JSON values'),
    );
    expect(await post(withField(listOf('0', MAX_VALUES)))).toMatchObject(errorResponse(413, '1000000 JSON values'));
    for (const route of ['messages', 'chat/completions']) {
      expect(await post(`{"messages":${nearly}}`, { route })).toMatchObject(errorResponse(400, 'messages[0]'));
      const blocks = `{"messages":[{"role":"user","content":${nearly}}]}`;
      expect(await post(blocks, { route })).toMatchObject(errorResponse(400, 'messages[0].content[0]'));
    }
    await expectAlive();
  });

  test('may not pack more values than that into its strings', async () => {
    const { url } = await pair(says('ok'));
    const value = Array(MAX_VALUES / 2).fill(0);
    const thinking = { type: 'thinking', thinking: '', signature: encodeSignature([{ owner: 'memo', value }]) };
    const made = { id: 'a', function: { name: 'Plot', arguments: JSON.stringify({ value }) } };
    for (const [route, turn] of [
      ['messages', assistant([thinking])],
      ['chat/completions', { role: 'assistant', tool_calls: [made] }],
    ]) {
      const post = (...turns) => send(`${url}/v1/${route}`, { body: { messages: [...turns, user('Go on')] } });
      expect((await post(turn)).status).toBe(200);
      expect(await post(turn, turn)).toMatchObject(errorResponse(413, '1000000 JSON values'));
    }
  });

  test('that the heap could never hold is told how to raise it', async () => {
    const { post, expectAlive } = await capped(128);
    for (const route of ['messages', 'messages/count_tokens']) {
      expect(await post(bodyOf(24 * MB), { route })).toMatchObject(errorResponse(413, '--max-old-space-size='));
    }
    await expectAlive();
  });

  test('is shed while others fill the heap, and taken once they have ended', async () => {
    const { post, provider } = await capped(128);
    const held = [];
    provider.script((res, request) => held.push(() => says('ok')(res, request)));
    const body = bodyOf(6 * MB);
    const shed = [];
    const burst = Array.from({ length: 12 }, async () => {
      const reply = await post(body);
      if (reply.status !== 200) shed.push(reply);
    });
    await until(() => held.length + shed.length === burst.length, 'each request to run or be shed', 120_000);
    expect(held.length).toBeGreaterThan(0);
    expect(shed[0]).toMatchObject({ ...errorResponse(529, 'memory'), headers: { 'retry-after': '1' } });
    provider.script(says('ok'));
    for (const finishOne of held) finishOne();
    await Promise.all(burst);
    expect((await post(body)).status).toBe(200);
  });
});

test.each([
  ['nesting', 256, (depth) => withField('['.repeat(depth - 1) + ']'.repeat(depth - 1)), '256 levels'],
  ["a model's name", 512, (length) => ({ model: 'm'.repeat(length), messages: [user('Hi')] }), '512'],
  ['stop sequences', 8192, (length) => ({ messages: [user('Hi')], stop_sequences: Array(length).fill('#') }), '8192'],
  [
    'tools, for a provider that limits them,',
    128,
    (length) => ({ messages: [user('Hi')], tools: Array.from({ length }, (_, i) => tool(`t${i}`, {})) }),
    '128 tools',
  ],
])('%s may reach %i', async (_, limit, body, words) => {
  const { url } = await serve(simple(await startProvider(says('ok')), { preset: 'groq' }));
  expect((await send(`${url}/v1/messages`, { body: body(limit) })).status).toBe(200);
  expect(await send(`${url}/v1/messages`, { body: body(limit + 1) })).toMatchObject(errorResponse(400, words));
});

test('brackets and commas inside a string count toward no limit', async () => {
  const { url } = await pair(says('ok'));
  expect(textOf(await answer(url, { messages: [user('\\"[{,'.repeat(MAX_VALUES))] }))).toBe('ok');
});

/** Sends `piece` again and again, until the router hangs up or far more than any limit has gone. */
const endless =
  (first, piece, status = 200) =>
  async (res) => {
    const closed = once(res, 'close');
    res.writeHead(status, { 'content-type': 'text/event-stream' }).write(first);
    for (let sent = 0; sent < 600 * MB && !res.destroyed; sent += piece.length) {
      if (!res.write(piece)) await Promise.race([once(res, 'drain'), closed]);
    }
    res.end();
  };

describe('a provider', { timeout: 180_000 }, () => {
  const WORDS = 'word '.repeat(100_000);

  test.each([
    ['an event without end', endless('data: "', WORDS), 'event of more than 64 MB'],
    ['text without end', endless('', frame(delta({ content: WORDS }))), '64 MB of text'],
    [
      'a call without end',
      endless(frame(call(0, 'a', 'Write', '{"content":"')), frame(call(0, undefined, undefined, WORDS))),
      '64 MB of text',
    ],
    ['calls without end', endless('', frame(call(undefined, '', 'Status', '{}')).repeat(1000)), '4096 tool calls'],
    ['padding without end', endless('', `: ${WORDS}\n\n`), '256 MB'],
    ['events without end', endless('', 'data: ping\n\n'.repeat(10_000)), '1000000 events'],
    ['an error without end', endless('', WORDS, 500), 'word word'],
    ['millions of values', pieces([frame(`{"extra":${listOf('{}', 5 * MAX_VALUES)}}`)]), '1000000 JSON values'],
    [
      'a call of millions of values',
      pieces([frame(call(0, 'a', 'Write', `{"a":${listOf('{}', 5 * MAX_VALUES)}}`)), frame(finish('tool_calls'))]),
      'arguments',
    ],
  ])('that sends %s fails that request alone', async (_, reply, words) => {
    const { url, provider, expectAlive } = await capped(256);
    provider.script(reply);
    expect(await ask(url, { stream: false }, { signal: AbortSignal.timeout(120_000) })).toMatchObject(
      errorResponse(502, words),
    );
    await expectAlive();
  });

  test('that streams without end gives a streaming client an error, and no ending', async () => {
    const { url } = await pair(endless('', frame(delta({ content: WORDS }))));
    const { error } = await ask(url, {}, { signal: AbortSignal.timeout(120_000) });
    expect(error?.message).toContain('the limit for one reply');
  });
});
