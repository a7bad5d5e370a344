// The real Agent SDK and its Claude Code, against a scripted Messages server.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import {
  afterTools,
  answer,
  ask,
  assistant,
  callsOf,
  IMAGE,
  KEY,
  text,
  textOf,
  tool,
  user,
} from '../support/client.js';
import { json, startProvider, typedEvents } from '../support/provider.js';
import { serve, UPSTREAM_KEY } from '../support/router.js';
import { scratch } from '../support/scratch.js';

vi.setConfig({ testTimeout: 60_000 });
const SOON = { timeout: 20_000 };

const words = (text) => [
  { type: 'text', text: '' },
  { type: 'text_delta', text },
];
const use = (name, input) => [
  { type: 'tool_use', id: 'toolu_1', name, input: {} },
  { type: 'input_json_delta', partial_json: JSON.stringify(input) },
];
const THOUGHT = [
  { type: 'thinking', thinking: '', signature: '' },
  { type: 'thinking_delta', thinking: 'Hm' },
  { type: 'signature_delta', signature: 'c2lnbmVk' },
];
const eventsOf = (blocks, model) => [
  {
    type: 'message_start',
    message: {
      id: `msg_${blocks.length}`,
      type: 'message',
      role: 'assistant',
      model,
      content: [],
      usage: { input_tokens: 100, output_tokens: 1 },
    },
  },
  ...blocks.flatMap(([content_block, ...deltas], index) => [
    { type: 'content_block_start', index, content_block },
    ...deltas.map((delta) => ({ type: 'content_block_delta', index, delta })),
    { type: 'content_block_stop', index },
  ]),
  {
    type: 'message_delta',
    delta: { stop_reason: blocks.at(-1)[0].type === 'tool_use' ? 'tool_use' : 'end_turn' },
    usage: { output_tokens: 10 },
  },
  { type: 'message_stop' },
];
const turn =
  (...blocks) =>
  (res, { body }) =>
    typedEvents(eventsOf(blocks, body.model))(res);
const refuses = (status, type, message) => json({ type: 'error', error: { type, message } }, status);
const silence = () => {};

async function start(replies, more = {}, { env = {}, server = { apiKey: KEY } } = {}) {
  const provider = await startProvider(...replies);
  const entry = { api: 'claude-agent-sdk', ...(env.ANTHROPIC_BASE_URL && { baseUrl: provider.url }), ...more };
  const router = await serve(
    { server, providers: { sdk: entry }, router: { default: 'sdk,sonnet', retries: 0 } },
    {
      env: {
        PATH: process.env.PATH,
        CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
        ANTHROPIC_BASE_URL: provider.url,
        ANTHROPIC_API_KEY: UPSTREAM_KEY,
        ...env,
      },
    },
  );
  return { provider, ...router };
}

describe('as a model', () => {
  test.each(['opus', 'haiku'])('%s selects its tier, with no tools and no session file', async (tier) => {
    const { url, provider, home } = await start([turn(words('Hi'))]);
    const reply = await answer(url, { model: `sdk,${tier}`, system: 'Be brief.' });
    expect([textOf(reply), reply.usage.input_tokens]).toEqual(['Hi', 100]);
    const { model, system, tools = [] } = provider.last.body;
    expect([model, system.at(-1).text, tools]).toEqual([expect.stringContaining(tier), 'Be brief.', []]);
    expect(fs.readdirSync(home, { recursive: true }).filter((file) => file.endsWith('.jsonl'))).toEqual([]);
  });

  test('commands, file mentions and settings have no effect', async () => {
    const { url, provider, home } = await start([turn(words('Hi'))]);
    fs.mkdirSync(path.join(home, '.claude'));
    const file = path.join(home, '.claude/CLAUDE.md');
    fs.writeFileSync(file, 'private words');
    await answer(url, { messages: [user(`/clear @${file}`)] });
    expect(provider.last.raw).toContain(`/clear @${file}`);
    expect(provider.last.raw).not.toContain('private words');
  });

  test("the caller's tools come back unrun, and the history arrives as turns", async () => {
    const file = path.join(scratch(), 'ran');
    const input = { command: `touch ${file}` };
    const { url, provider } = await start([turn(THOUGHT, use('Bash', input)), turn(words('Done'))]);
    const tools = [
      { ...tool('Bash', { command: { type: 'string' } }), description: 'Long. '.repeat(2000).trim() },
      tool('mcp__a__b', {}),
    ];
    const messages = [user([text('Look'), IMAGE]), assistant('Seen'), user('Go')];
    const fields = { tools, thinking: { type: 'adaptive' } };
    const first = await answer(url, { ...fields, messages });
    expect([callsOf(first), first.stop_reason]).toEqual([[['Bash', input]], 'tool_use']);
    expect(textOf(await answer(url, { ...fields, messages: afterTools(messages, first) }))).toBe('Done');
    expect([provider.requests.length, fs.existsSync(file)]).toEqual([2, false]);
    const { body } = provider.last;
    expect(body.tools).toMatchObject(tools);
    expect(
      body.messages
        .filter(({ role }) => role !== 'system')
        .map(({ content }) => (typeof content === 'string' ? ['text'] : content.map(({ type }) => type))),
    ).toEqual([['text', 'image'], ['text'], ['text'], ['thinking', 'tool_use'], ['tool_result']]);
    expect(body.system).toEqual(provider.requests[0].body.system);
  });

  test.each(['opus', 'claude-haiku-4-5'])('each request to %s only adds to the one before', async (model) => {
    const { url, provider } = await start([turn(THOUGHT, use('Bash', {}))]);
    const tools = [tool('Bash', {}), tool('Read', {})];
    const fields = {
      model: `sdk,${model}`,
      tools,
      max_tokens: 8000,
      thinking: { type: 'adaptive', display: 'summarized' },
    };
    let messages = [user('Go')];
    for (const tool_choice of [undefined, { type: 'tool', name: 'Bash' }, undefined])
      messages = afterTools(messages, await answer(url, { ...fields, messages, tool_choice }));

    const bodies = provider.requests.map(({ raw }) =>
      JSON.parse(raw, (key, value) => (key === 'cache_control' ? undefined : value)),
    );
    const last = bodies.at(-1);
    for (const { system, tools, messages } of bodies)
      expect([system, tools, messages]).toEqual([last.system, last.tools, last.messages.slice(0, messages.length)]);
    expect(provider.last.raw.match(/c2lnbmVk|Answer by calling/g)).toEqual([
      'c2lnbmVk',
      'Answer by calling',
      'c2lnbmVk',
    ]);
    expect(last.thinking.display).toBe('summarized');
  });

  test.each([
    [401, refuses(401, 'authentication_error', 'invalid x-api-key')],
    [429, refuses(429, 'rate_limit_error', 'Slow down')],
    [529, refuses(529, 'overloaded_error', 'Overloaded')],
  ])('a failure becomes %i at once', async (status, reply) => {
    const { url } = await start([reply]);
    expect((await ask(url)).status).toBe(status);
  });

  test('a cut reply is an error', async () => {
    const { url } = await start([typedEvents(eventsOf([words('Cut')], 'm').slice(0, 3))]);
    expect((await ask(url)).error.type).toBe('api_error');
  });

  test('an overflow is reported as one', async () => {
    const { url } = await start([
      refuses(400, 'invalid_request_error', 'prompt is too long: 300000 tokens > 200000 maximum'),
    ]);
    const { status, error } = await ask(url);
    expect([status, error.message]).toEqual([400, expect.stringMatching(/^prompt is too long/)]);
  });

  test('without a login, it says to log in', async () => {
    const { url } = await start([], {}, { env: { ANTHROPIC_API_KEY: '' } });
    const { status, error } = await ask(url);
    expect([status, error.message]).toEqual([401, expect.stringContaining('log in')]);
  });

  test('a timeout ends the process', async () => {
    const { url, provider } = await start([typedEvents(eventsOf([words('Hi')], 'm').slice(0, 1), { end: 'hang' })], {
      timeouts: { idleMs: 300 },
    });
    expect((await ask(url)).status).toBe(504);
    await expect.poll(() => provider.last.closed, SOON).toBe(true);
  });

  test('a disconnect ends the process, and the next in the queue runs', async () => {
    const { url, provider } = await start([silence, turn(words('Next'))], { maxConcurrent: 1 });
    const client = new AbortController();
    const first = ask(url, {}, { signal: client.signal }).catch(() => {});
    await expect.poll(() => provider.requests.length, SOON).toBe(1);
    const second = answer(url);
    client.abort();
    await first;
    expect([textOf(await second), provider.requests[0].closed]).toEqual(['Next', true]);
  });

  test("another ccr's URL, token and model names stay behind", async () => {
    const other = await serve({});
    const env = {
      ANTHROPIC_BASE_URL: other.url,
      ANTHROPIC_AUTH_TOKEN: 'its-key',
      ANTHROPIC_DEFAULT_SONNET_MODEL: 'ccr-sonnet',
      ANTHROPIC_CUSTOM_HEADERS: 'x-ccr-key: its-key',
    };
    const { url, provider } = await start([turn(words('Hi'))], {}, { env });
    await answer(url);
    expect(provider.last.body.model).toMatch(/^claude-sonnet/);
    expect(provider.last.headers['x-api-key']).toBe(UPSTREAM_KEY);
    expect(JSON.stringify(provider.last.headers)).not.toContain('its-key');
  });
});

describe('as an agent', () => {
  function workplace(more) {
    const cwd = scratch();
    const file_path = path.join(cwd, 'note.txt');
    fs.writeFileSync(file_path, 'forty-two');
    return {
      reads: turn(words('Looking.'), use('Read', { file_path })),
      agent: { cwd, allowedTools: ['Read'], ...more },
    };
  }

  test('it runs its own tools, and reports its text and all its usage', async () => {
    const { reads, agent } = workplace();
    const { url, provider } = await start([reads, turn(words('Found.'))], { agent });
    const reply = await answer(url);
    expect(reply.content.map((block) => block.text.trim())).toEqual(['Looking.', 'Found.']);
    expect(reply).toMatchObject({ stop_reason: 'end_turn', usage: { input_tokens: 200, output_tokens: 20 } });
    expect(provider.last.raw).toContain('forty-two');
    expect(provider.last.body.tools.map(({ name }) => name)).toEqual(['Read']);
  });

  test('running out of turns is not a normal end', async () => {
    const { reads, agent } = workplace({ maxTurns: 1 });
    const { url } = await start([reads], { agent });
    expect((await answer(url)).stop_reason).toBe('max_tokens');
  });

  test('a caller without a key is refused', async () => {
    const { url, provider } = await start([], { agent: workplace().agent }, { server: {} });
    expect([(await ask(url)).status, provider.requests]).toEqual([403, []]);
  });
});
