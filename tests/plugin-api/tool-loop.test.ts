import fs from 'node:fs';
import { expect, test, vi } from 'vitest';
import { encodeSignature } from '../../src/messages/signature.js';
import { afterTools, answer, ask, assistant, callsOf, TOOLS, text, textOf, tool, user } from '../support/client.js';
import { call, calls, chat, dataEvents, delta, finish, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const LOOP = `
import { runToolLoop } from 'ccr-router';
const runs = {
  double: ({ n }) => 'doubled: ' + n * 2,
  add: ({ n }) => 'added: ' + (n + 1),
  boom: () => { throw new Error('it broke'); },
  hang: (_, signal) => new Promise(() => { process.emit('tool-started', signal); }),
  big: ({ n }) => 'x'.repeat(n),
  Read: () => 'the router read it',
};
export default ({ name = 'loop', tools = ['double'], refuse, ...options }) => ({
  name,
  handle: (ctx, next) => runToolLoop(
    ctx,
    next,
    tools.map((name) => ({ name, description: name, input_schema: { type: 'object' }, run: runs[name] })),
    { ...options, intercept: ({ input }) => (refuse && input.file_path === refuse ? 'That file is private.' : undefined) },
  ),
});`;
const ONCE = `export default { name: 'once', handle(ctx, next) {
  if (!ctx.request.messages.some(ctx.carried)) ctx.carry('kept', { scope: 'conversation' });
  return next();
} };`;

const loop = (options = {}) => ['./loop.mjs', options];
const routerOn = (provider, plugins) =>
  serve(simple(provider, { transformers: ['reasoning-details'] }, { plugins }), {
    files: { 'loop.mjs': LOOP, 'once.mjs': ONCE },
  });
async function using(plugins, ...replies) {
  const provider = await startProvider(...replies);
  return { provider, ...(await routerOn(provider, plugins)) };
}
const step = (content, ...made) =>
  chat(
    delta({ content, reasoning_details: [{ type: 'reasoning.encrypted', data: `state of ${content}` }] }),
    ...made.map(([name, input], at) => call(at, `${name}_${at}`, name, JSON.stringify(input))),
    finish('tool_calls'),
  );
const results = ({ body }) => body.messages.filter(({ role }) => role === 'tool').map(({ content }) => content);
const followUp = (message) => [user('Hello'), assistant(message.content), user('More')];
const entriesOf = ({ content }) =>
  content.flatMap(({ signature }) => (signature ? JSON.parse(Buffer.from(signature.slice(5), 'base64url')) : []));
function expectStablePrefix({ requests }) {
  for (const [at, { body }] of requests.slice(1).entries()) {
    const before = requests[at].body;
    expect(JSON.stringify([body.tools, body.messages.slice(0, before.messages.length)])).toBe(
      JSON.stringify([before.tools, before.messages]),
    );
  }
}

test.each([true, false])('hidden steps return on a new router, each with its state (stream: %s)', async (stream) => {
  const script = [step('One.', ['double', { n: 1 }]), step('Two.', ['double', { n: 2 }]), says('Done.')];
  const { provider, url } = await using([loop()], ...script);

  const message = await answer(url, { stream });
  await answer((await routerOn(provider, [loop()])).url, { messages: followUp(message) });

  expect([textOf(message), callsOf(message), message.stop_reason]).toEqual(['One.\n\nTwo.\n\nDone.', [], 'end_turn']);
  expect(message.usage).toMatchObject({ input_tokens: 100, output_tokens: 30 });
  const { messages } = provider.last.body;
  expect(messages.map(({ content }) => content).join('|')).toBe('Hello|One.|doubled: 2|Two.|doubled: 4|Done.|More');
  expect(messages.flatMap((turn) => turn.reasoning_details?.[0].data ?? [])).toEqual([
    'state of One.',
    'state of Two.',
  ]);
  expectStablePrefix(provider);
});

test.each([
  ['after those of the client, by name', { tools: [tool('Read', {})] }, ['Read', 'add', 'double']],
  ['not when another is forced', { tools: [tool('X', {})], tool_choice: { type: 'tool', name: 'X' } }, ['X']],
])('tools are offered %s', async (_, fields, names) => {
  const { provider, url } = await using([loop({ tools: ['double', 'Read', 'add'] })], calls(names[0], {}));
  expect(callsOf(await answer(url, fields))).toEqual([[names[0], {}]]);
  expect(provider.last.body.tools.map((entry) => entry.function.name)).toEqual(names);
});

test('a search request stays one', async () => {
  const { provider, url } = await using([loop()], says('Made up.'));
  const message = await answer(url, { tools: [{ type: 'web_search_20250305', name: 'web_search' }] });
  expect([textOf(message), provider.requests]).toEqual([expect.stringContaining('not set up'), []]);
});

test("a mixed turn runs the router's calls and hands over the client's", async () => {
  const mixed = step('Both.', ['Read', { file_path: '/a' }], ['double', { n: 4 }]);
  const { provider, url } = await using([loop()], mixed, says('Done.'));

  const message = await answer(url, { tools: TOOLS });
  await answer(url, { tools: TOOLS, messages: afterTools([user('Hello')], message) });

  expect(callsOf(message)).toEqual([['Read', { file_path: '/a' }]]);
  expect(results(provider.last)).toEqual(['result 0', 'doubled: 8']);
});

test("loops compose, and an inner plugin's state reaches the client", async () => {
  const plugins = [loop(), loop({ name: 'inner', tools: ['add'] }), './once.mjs'];
  const { provider, url } = await using(
    plugins,
    step('A.', ['add', { n: 1 }]),
    step('B.', ['double', { n: 2 }], ['add', { n: 2 }]),
    step('C.', ['add', { n: 3 }]),
    step('D.', ['Read', { file_path: '/a' }]),
    says('Done.'),
  );

  const message = await answer(url, { tools: TOOLS });
  await answer(url, { tools: TOOLS, messages: afterTools([user('Hello')], message) });

  expect(provider.last.body.messages.map(({ content }) => content).join('|')).toBe(
    'Hello|A.|added: 2|B.|doubled: 4|added: 3|C.|added: 4|D.|result 0',
  );
  expect(entriesOf(message)).toContainEqual({ owner: 'once', value: 'kept' });
  expectStablePrefix(provider);
});

test.each([
  ['throws', 'boom', {}, /it broke/],
  ['hangs', 'hang', {}, /did not finish in 50 ms/],
  ['gets bad arguments', 'double', '[1]', /not a JSON object/],
  ['says too much', 'big', { n: 100_007 }, /Left out: the last 7 characters/],
])('the model is told when a tool %s', async (_, name, input, told) => {
  const { provider, url } = await using([loop({ tools: [name], callTimeoutMs: 50 })], calls(name, input), says('Oh.'));
  expect(textOf(await answer(url))).toBe('Oh.');
  expect(results(provider.last)[0]).toMatch(told);
});

test.each([
  [{ maxSteps: 3 }, 3, '3 steps'],
  [{ totalMs: 0 }, 1, '0 ms'],
])('reaching %o is not a normal finish', async (options, asked, bound) => {
  const { provider, url } = await using([loop(options)], calls('double', { n: 1 }));
  const message = await answer(url);
  expect([message.stop_reason, provider.requests.length]).toEqual(['max_tokens', asked]);
  expect(textOf(message)).toContain(bound);
});

test.each([
  ['the output limit', chat(call(0, 'c', 'double', '{"n":1}'), finish('length'))],
  ['a broken stream', dataEvents([delta({ content: 'So' }), call(0, 'c', 'double', '{"n":1}')])],
])('a call in a reply cut by %s never runs', async (_, reply) => {
  const { provider, url, traces } = await using([loop()], reply);
  const { error, message } = await ask(url);
  expect(Boolean(error) || message.stop_reason === 'max_tokens').toBe(true);
  expect(provider.requests).toHaveLength(1);
  expect(JSON.stringify(await traces())).not.toContain('ran in the router');
});

test('a hang-up aborts the running tool', async () => {
  const { url } = await using([loop({ tools: ['hang'] })], calls('hang', {}));
  const client = new AbortController();
  const started = new Promise((resolve) => process.once('tool-started', resolve));
  const asking = ask(url, {}, { signal: client.signal }).catch(() => {});
  const signal = await started;
  client.abort();
  await asking;
  await vi.waitFor(() => expect(signal.aborted).toBe(true), 10_000);
});

test('steps that are too large lose their largest results, with a note', async () => {
  const many = [['double', { n: 1 }], ...Array(12).fill(['big', { n: 99_000 }])];
  const { provider, url, traces } = await using([loop({ tools: ['big', 'double'] })], step('Go.', ...many), says('Ok'));
  await answer(url, { messages: followUp(await answer(url)) });
  expect(results(provider.last)[0]).toBe('doubled: 2');
  expect(results(provider.last).filter((result) => result.includes('too large to keep'))).toHaveLength(2);
  expect(JSON.stringify(await traces())).toContain('too large to carry whole');
});

test.each([null, { version: 2, steps: [] }, { version: 1, steps: [] }, { version: 1, steps: [{ said: [7] }] }])(
  'a turn whose steps are %j goes as the client has it',
  async (value) => {
    const { provider, url } = await using([loop()], says('Ok'));
    const state = { type: 'thinking', thinking: '', signature: encodeSignature([{ owner: '@steps:loop', value }]) };
    await answer(url, { messages: followUp({ content: [text('Said.'), state] }) });
    expect(provider.last.body.messages.map(({ content }) => content)).toEqual(['Hello', 'Said.', 'More']);
  },
);

test('an intercepted call never reaches the client, and a reply without one carries no steps', async () => {
  const plugins = [loop({ tools: [], refuse: '/secret' })];
  const { provider, url } = await using(
    plugins,
    calls('Read', { file_path: '/secret' }),
    calls('Read', { file_path: '/a' }),
  );

  expect(callsOf(await answer(url, { tools: TOOLS }))).toEqual([['Read', { file_path: '/a' }]]);
  expect(results(provider.last)[0]).toContain('That file is private.');
  expect(JSON.stringify(entriesOf(await answer(url, { tools: TOOLS })))).not.toContain('@steps');
});

test("the manual's defineTool describes its input, checks it and fills in defaults", async () => {
  const page = fs.readFileSync(new URL('../../docs/writing-a-transformer.md', import.meta.url), 'utf8');
  const files = { 'dice.ts': /```ts\n(import \{ defineTool.*?)```/s.exec(page)[1] };
  const provider = await startProvider(calls('roll', { sides: 'six' }), calls('roll', {}), says('Done.'));
  await answer((await serve(simple(provider, {}, { plugins: ['./dice.ts'] }), { files })).url);
  expect(provider.last.body.tools[0].function.parameters).toMatchObject({ properties: { sides: { minimum: 2 } } });
  expect(results(provider.last)).toEqual([
    expect.stringContaining('sides: expected'),
    expect.stringMatching(/^[1-6]$/),
  ]);
});
