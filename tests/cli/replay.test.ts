import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { capture } from '../support/capture.js';
import { ccr } from '../support/cli.js';
import { KEY, TOOLS } from '../support/client.js';
import { PROTOCOLS, speaks } from '../support/protocols/index.js';
import { failure, says, startProvider } from '../support/provider.js';
import { simple, UPSTREAM_KEY } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const TURN = { thinking: 'Hmm', state: 'c3RhdGU=', text: 'Reading', calls: [['Read', { file_path: '/a' }]] };
const THINKING = { tools: TOOLS, max_tokens: 4096, thinking: { type: 'adaptive' } };

async function captured(reply = says('Hello there'), fields = {}) {
  const provider = await startProvider(reply);
  const made = await capture(simple(provider), fields);
  const configure = (more, rest) => made.write({ 'config.json5': simple(provider, more, rest) });
  return { ...made, provider, configure };
}

const readContents = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((file) => file.isFile())
    .map((file) => [file.name, fs.readFileSync(path.join(file.parentPath, file.name), 'base64')]);

describe('an unchanged config shows no difference', () => {
  test.each(Object.entries(PROTOCOLS))('in %s, with fresh ids in calls and signatures', async (_, protocol) => {
    const provider = await startProvider(speaks(protocol, TURN));
    const config = simple(provider, protocol.entry, { router: { default: `p,${protocol.model}` } });
    const { replay, file } = await capture(config, THINKING);
    expect(JSON.parse(fs.readFileSync(file, 'utf8')).response.status).toBe(200);
    expect((await replay()).output).toContain('No difference.');
  });

  test.each([
    ['a whole reply', speaks(PROTOCOLS['openai-chat'], TURN), { ...THINKING, stream: false }],
    ['a provider error', failure(429, 'Slow down'), {}],
    ['a cut stream', speaks(PROTOCOLS['openai-chat'], { text: 'Half', ending: 'cut' }), {}],
  ])('for %s', async (_, reply, fields) => {
    expect((await (await captured(reply, fields)).replay()).output).toContain('No difference.');
  });

  test.each(['plugins', 'transformers'])('with a side request from one of the %s', async (list) => {
    const provider = await startProvider(says('Aside'), says('Hello'));
    const asker = path.join(scratch(), 'asker.mjs');
    fs.writeFileSync(
      asker,
      `export default { name: 'asker', async *handle(ctx, next) {
        const { content } = await ctx.call({ model: 'p,m2', messages: [{ role: 'user', content: 'Psst' }] });
        yield* next({ ...ctx.request, system: content[0].text });
      } }`,
    );
    const entry = { [list]: [asker] };
    const { replay } = await capture(list === 'plugins' ? simple(provider, {}, entry) : simple(provider, entry));
    expect((await replay()).output).toMatch(/the same: p,m2 \(side request\), then p,m1.*No difference\./s);
  });

  test('after a fallback, and nothing is sent or stored', async () => {
    const provider = await startProvider(failure(500, 'Down'), says('Hello'));
    const { file, home, folder } = await capture(simple(provider, {}, { router: { default: ['p,m1', 'p,m2'] } }));
    const asides = [];
    provider.aside = (res, request) => asides.push(request) && res.end();
    const before = readContents(folder);
    const { output } = await ccr(['replay', file], { home });
    expect(output).toMatch(/the same: p,m1, then p,m2.*No difference\./s);
    expect([provider.requests.length, asides]).toEqual([2, []]);
    expect(readContents(folder)).toEqual(before);
  });
});

describe('a changed config', () => {
  test('shows the route, the request and the reply by path', async () => {
    const { replay, configure } = await captured(says('<think>Hmm</think>Hello'));
    configure({ transformers: ['-think-tags', ['max-tokens', { max: 100 }]] }, { router: { default: 'p,m2' } });
    const { code, output } = await replay();
    expect(output).toMatch(/- p,m1\s+\+ p,m2/);
    expect(output).toMatch(/body\.max_tokens\s+- 1024\s+\+ 100\n/);
    expect(output).toMatch(/message\.content\[0\]\.text\s+- "Hello"\s+\+ "<think>Hmm<\/think>Hello"/);
    expect(code).toBe(0);
  });

  test('in another protocol shows the request only', async () => {
    const { replay, configure } = await captured();
    configure({ api: 'gemini' });
    const { output } = await replay();
    expect(output).toContain('not compared: p,m1 speaks gemini, and the captured reply is in openai-chat');
    expect(output).toContain('body.contents');
  });

  test('signs in to no cloud', async () => {
    const { configure, id, home } = await captured();
    configure({ preset: 'vertex', apiKey: undefined });
    // A sign-in would fail on this file before it asked any server.
    const env = { GOOGLE_APPLICATION_CREDENTIALS: path.join(home, 'missing.json'), GOOGLE_CLOUD_PROJECT: 'project' };
    expect((await ccr(['replay', id], { home, env })).output).toMatch(/Reply to the client\s+the same/);
  });

  test('cannot open a connection from a plugin', async () => {
    const { replay, configure, write, provider } = await captured();
    write({
      'own.mjs': `export default { name: 'own', fetch: (ctx) => fetch(ctx.upstream.url, { method: 'POST', body: '{}' }) }`,
    });
    configure({ transformers: ['./own.mjs'] });
    expect((await replay()).output).toContain('The plugin own failed in fetch');
    expect(provider.requests).toHaveLength(1);
  });
});

describe('--target', () => {
  test('sends the request, and shows both answers without their terminal escapes', async () => {
    const { replay, provider } = await captured(says('Old\u001b[2J\u009b answer'));
    provider.script(says('New\u001b]0;title\u0007 answer'));
    const { code, output } = await replay('--target', 'p,m2');
    expect(provider.last.body.model).toBe('m2');
    expect(output).toMatch(/target\s+p,m1\s+p,m2.*Captured\s+Old.* answer.*Now\s+New.* answer/s);
    expect(output).not.toMatch(/[^\P{Cc}\n]/u);
    expect(code).toBe(0);
  });

  test('fails when the model does', async () => {
    const { replay, provider } = await captured();
    provider.script(failure(400, 'No thanks'));
    expect(await replay('--target', 'p,m2')).toMatchObject({ code: 1, output: expect.stringContaining('No thanks') });
  });
});

test('--fixture leaves out keys and the ids of the session and the user, and overwrites nothing', async () => {
  const session = '0b5e7c1a-3f52-4d0e-9a77-5c1d2e3f4a5b';
  const provider = await startProvider(says('Hello'));
  const { replay, home } = await capture(
    simple(provider, { quirks: { sessionField: 'session_id' } }),
    {
      system: `Notes are in /tmp/${session}`,
      metadata: { user_id: JSON.stringify({ device_id: 'device-42', session }) },
    },
    { headers: { 'x-claude-code-session-id': session } },
  );
  await replay('--fixture', 'case.json');
  const text = fs.readFileSync(path.join(home, 'case.json'), 'utf8');
  for (const secret of [session, provider.last.body.session_id, 'device-42', KEY, UPSTREAM_KEY]) {
    expect(text).not.toContain(secret);
  }
  expect(JSON.parse(text)).toMatchObject({ version: 1, api: 'openai-chat', expected: { message: { id: 'msg_1' } } });
  expect((await replay('--fixture')).stdout).toBe(text);
  expect(await replay('--fixture', 'case.json')).toMatchObject({ code: 1, output: expect.stringContaining('exists') });
});

test.each([
  ['a missing capture', () => undefined, [], /no such capture/],
  ['a cut file', (saved) => JSON.stringify(saved).slice(0, 99), [], /is not JSON/],
  ['a later format', (saved) => ({ ...saved, version: 2 }), [], /Upgrade ccr/],
  ['omitted parts', (saved) => ({ ...saved, omitted: ['calls[0].reply'] }), [], /left out.*calls\[0\]\.reply/],
  [
    'an OpenAI request',
    (saved) => ({ ...saved, request: { ...saved.request, path: '/v1/responses' } }),
    [],
    /only.*messages/,
  ],
  ['a fixture with no reply', (saved) => ({ ...saved, calls: [] }), ['--fixture'], /No provider replied/],
  ['an unknown target', (saved) => saved, ['--target', 'nowhere,m'], /unknown provider "nowhere"/],
])('refuses %s', async (_, edit, args, error) => {
  const { replay, file, write, id } = await captured();
  const edited = edit(JSON.parse(fs.readFileSync(file, 'utf8')));
  fs.rmSync(file);
  if (edited) write({ [`captures/${id}.json`]: edited });
  expect(await replay(...args)).toMatchObject({ code: 1, output: expect.stringMatching(error) });
});
