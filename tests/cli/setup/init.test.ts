import fs from 'node:fs';
import path from 'node:path';
import JSON5 from 'json5';
import { describe, expect, test } from 'vitest';
import { ccr } from '../../support/cli.js';
import { json, startProvider } from '../../support/provider.js';
import { freePort, scratch } from '../../support/scratch.js';
import { inTerminal, NO_TERMINAL } from '../../support/terminal.js';

const SECRET = 'sk-or-a-secret-key';
const NOWHERE = { CCR_PROBE: 'none' };
const MODELS = [
  { id: 'acme/embed', context_length: 200_000, max_model_len: 200_000 },
  { id: 'acme/tiny', context_length: 8000, max_model_len: 8000 },
  {
    id: 'acme/coder',
    context_length: 200_000,
    max_model_len: 200_000,
    pricing: { prompt: '0.000001', completion: '0.000004' },
  },
];

const read = (home, name = 'config.json5') => fs.readFileSync(path.join(home, '.ccr', name), 'utf8');
const readMode = (home, name) => fs.statSync(path.join(home, '.ccr', name)).mode & 0o777;

async function lister() {
  const provider = await startProvider();
  provider.aside = json({ data: MODELS });
  return `${provider.url}/v1`;
}

test('flags write a valid, commented, owner-only config that holds no key', async () => {
  const options = { home: scratch({ '.ccr/.env': `OPENROUTER_API_KEY=${SECRET}` }), env: NOWHERE };
  const flags = ['--model', 'openrouter,a', '--model', 'openrouter,b', '--long-context', 'openrouter,c'];
  expect(await ccr(['init', ...flags], options)).toMatchObject({ code: 0 });
  expect(JSON5.parse(read(options.home))).toEqual({
    $schema: './config.schema.json',
    version: 1,
    providers: { openrouter: { apiKey: '${OPENROUTER_API_KEY}' } },
    router: { default: ['openrouter,a', 'openrouter,b'], longContext: 'openrouter,c' },
  });
  expect(read(options.home)).toMatch(/\/\/ +default +everyday work/);
  expect(readMode(options.home, 'config.json5')).toBe(0o600);
});

test('a CCR_MODEL in .env that cannot be used yet does not stop init, which says that it overrides', async () => {
  const options = { home: scratch({ '.ccr/.env': 'CCR_MODEL=mine,m' }), env: NOWHERE };
  const { code, output } = await ccr(['init', '--model', 'vllm,a'], options);
  expect([code, output]).toEqual([0, expect.stringContaining('CCR_MODEL is set, and overrides')]);
});

test('--yes takes a model that suits Claude Code from the server that answers', async () => {
  const [home, baseUrl] = [scratch(), await lister()];
  await ccr(['init', '--yes', '--probe', `vllm=${baseUrl}`, '--probe', `ollama=http://127.0.0.1:${await freePort()}`], {
    home,
  });
  expect(JSON5.parse(read(home))).toEqual({
    $schema: './config.schema.json',
    version: 1,
    providers: { vllm: { baseUrl } },
    router: { default: 'vllm,acme/coder' },
  });
});

test('a list that cannot be had is reported, and the offline one stands in', async () => {
  const env = { DEEPSEEK_API_KEY: SECRET, CCR_PROBE: `deepseek=http://127.0.0.1:${await freePort()}` };
  const { output } = await ccr(['init', '--yes'], { env });
  expect(output).toMatch(/deepseek \(DEEPSEEK_API_KEY\).*list failed.*with deepseek,deepseek-/s);
});

test("a key that belongs to the user's own URL is not sent to the vendor", async () => {
  const [vendor, url] = [await startProvider(), await lister()];
  const asked = [];
  vendor.aside = (res, request) => res.end(void asked.push(request));
  const env = {
    OPENAI_API_KEY: SECRET,
    OPENAI_BASE_URL: url,
    CCR_PROBE: `openai=${vendor.url},openai-compatible=${url}`,
  };
  expect((await ccr(['init', '--yes'], { env })).output).toContain('openai-compatible,acme/');
  expect(asked).toEqual([]);
});

test.each([
  [[], {}, /No key is set/],
  [[], { DEEPSEEK_API_KEY: SECRET }, /ccr init --model deepseek,/],
  [['--model', 'olama,m'], {}, /Did you mean "ollama"/],
  [['--model', 'groq,m'], {}, /GROQ_API_KEY is not set/],
  [['--probe', 'ollama'], {}, /Write PRESET=URL/],
  [['--model', 'ollama,m', '--opus', 'olama,m'], {}, /Did you mean "ollama"/],
  [['--model', 'ollama,m', '--brave'], {}, /BRAVE_API_KEY is not set/],
  [['--model', 'ollama,m', '--searxng', 'localhost'], {}, /starts with http/],
  [['--add-provider'], {}, /Name the provider/],
  [['--add-provider', 'olama'], {}, /NAME=URL.*Did you mean "ollama"/],
  [['--add-provider', 'mine=localhost'], {}, /must be a URL/],
  [['--add-provider', 'a,b=http://127.0.0.1:1'], {}, /hold a comma/],
  [['--add-provider', 'ollama', '--think', 'groq,m'], {}, /GROQ_API_KEY is not set/],
])('without a terminal, %j with %j fails and writes nothing', async (args, env, message) => {
  const home = scratch();
  const run = await ccr(['init', ...args], { home, env: { ...NOWHERE, ...env } });
  expect(run).toMatchObject({ code: 1, output: expect.stringMatching(message) });
  expect(fs.readdirSync(home)).toEqual([]);
});

test('only --force replaces a config, and the old one is kept', async () => {
  const options = { home: scratch({ '.ccr/config.json5': '{ broken' }), env: NOWHERE };
  const args = ['init', '--yes', '--model', 'ollama,m'];
  expect(await ccr(args, options)).toMatchObject({ code: 1, output: expect.stringContaining('--force') });
  expect(read(options.home)).toBe('{ broken');
  await ccr([...args, '--force'], options);
  expect(read(options.home)).toContain('ollama,m');
  expect(read(options.home, 'config.json5.bak')).toBe('{ broken');
});

test('--opus takes the opus tier and no other, and --searxng turns on the plugin', async () => {
  const options = { home: scratch(), env: NOWHERE };
  const searxng = 'http://127.0.0.1:1';
  const flags = ['--model', 'vllm small', '--opus', 'vllm big'];
  await ccr(['init', ...flags, '--searxng', searxng, '--probe', `vllm=${await lister()}`], options);
  expect(JSON5.parse(read(options.home)).plugins).toEqual([['web-search', { searxng }]]);
  const route = async (model) => {
    const input = JSON.stringify({ model, messages: [{ role: 'user', content: 'Hi' }] });
    return /targets +(\S+)/.exec((await ccr(['route', '-'], { ...options, input })).stdout)?.[1];
  };
  expect([await route('ccr-opus'), await route('ccr-sonnet')]).toEqual(['vllm,big', 'vllm,small']);
});

test('a config anywhere names a schema on disk, which ccr check keeps current', async () => {
  const options = { home: scratch(), env: NOWHERE };
  const file = path.join(options.home, 'elsewhere.json5');
  await ccr(['init', '--config', file, '--model', 'ollama,m'], options);
  const schema = new URL(JSON5.parse(fs.readFileSync(file, 'utf8')).$schema);
  const written = fs.readFileSync(schema, 'utf8');
  expect(JSON.parse(written).properties).toHaveProperty('router');
  fs.writeFileSync(schema, '{}');
  await ccr(['check', '--config', file], options);
  expect(fs.readFileSync(schema, 'utf8')).toBe(written);
});

const configWith = (entries = '', roles = '') => `{
  providers: {
    ollama: {}, // at home${entries}
  },
  router: { default: "ollama,m"${roles} }, /* mine */
}`;

test.each([
  [['groq'], 'groq: { apiKey: "${GROQ_API_KEY}" }', '', /GROQ_API_KEY is not set/],
  [['vllm=http://127.0.0.1:1/v1'], 'vllm: { baseUrl: "http://127.0.0.1:1/v1" }', '', /Added vllm/],
  [
    ['my-box=http://127.0.0.1:1', '--think', 'my-box,m'],
    '"my-box": { baseUrl: "http://127.0.0.1:1" }',
    ', think: "my-box,m"',
    /Added/,
  ],
])('--add-provider %j adds a line and keeps the comments', async (args, entry, roles, words) => {
  const options = { home: scratch({ '.ccr/config.json5': configWith() }), env: NOWHERE };
  const add = () => ccr(['init', '--add-provider', ...args], options);
  expect(await add()).toMatchObject({ code: 0, output: expect.stringMatching(words) });
  expect(await add()).toMatchObject({ code: 1, output: expect.stringContaining('already has') });
  expect(read(options.home)).toBe(configWith(`\n    ${entry},`, roles));
});

describe.skipIf(NO_TERMINAL)('in a terminal', () => {
  test('a provider and its key are added to a config that exists', async () => {
    const home = scratch({ '.ccr/config.json5': configWith() });
    const run = inTerminal(['init'], { home, env: NOWHERE });
    await run.answer('What now?', '\r');
    await run.answer('Which provider?', 'groq\r');
    await run.answer('Your groq key', `${SECRET}\r`);
    expect(await run.exited).toBe(0);
    expect(read(home)).toBe(configWith('\n    groq: { apiKey: "${GROQ_API_KEY}" },'));
    expect(read(home, '.env')).toBe(`GROQ_API_KEY=${SECRET}\n`);
  });

  test("Brave's key goes to .env, and a flag's question is not asked", async () => {
    const home = scratch();
    const flags = ['--background', '--think', '--long-context', '--opus'].flatMap((flag) => [flag, 'none']);
    const run = inTerminal(['init', ...flags], { home, env: { CCR_PROBE: `vllm=${await lister()}` } });
    await run.answer('Model for default', '\r');
    await run.answer('web searches?', 'brave\r');
    await run.answer('Your Brave Search key', `${SECRET}\r`);
    expect(await run.exited).toBe(0);
    expect(JSON5.parse(read(home)).plugins).toEqual([['web-search', { brave: '${BRAVE_API_KEY}' }]]);
    expect(await ccr(['check'], { home })).toMatchObject({ code: 0 });
  });

  test('a newcomer gives a key and searches for models', async () => {
    const home = scratch({ '.ccr/.env': 'OTHER=1\n' });
    const run = inTerminal(['init'], { home, env: { CCR_PROBE: `openrouter=${await lister()}` } });
    await run.answer('Which provider', 'openr\r');
    await run.answer('Your openrouter key', `${SECRET}\r`);
    await run.answer('Model for default', 'coder\r');
    await run.answer('Model for background', 'acme tiny\r');
    await run.answer('Model for think', '\r');
    await run.answer('Model for longContext', '\r');
    await run.answer('Model for opus', 'tiny\r');
    await run.answer('web searches?', 'another\r');
    await run.answer('Model for webSearch', 'tiny\r');

    expect(await run.exited).toBe(0);
    expect(run.screen()).toContain('200K window, $1/$4');
    expect(run.screen() + read(home)).not.toContain(SECRET);
    expect(JSON5.parse(read(home)).router).toEqual({
      default: 'openrouter,acme/coder',
      background: 'openrouter,acme/tiny',
      webSearch: 'openrouter,acme/tiny',
      rules: [{ when: { model: '*opus*' }, use: 'openrouter,acme/tiny' }],
    });
    expect(read(home, '.env')).toBe(`OTHER=1\nOPENROUTER_API_KEY=${SECRET}\n`);
    expect(readMode(home, '.env')).toBe(0o600);
  });

  test.each([
    ['Enter', '\r'],
    ['Ctrl+C', '\x03'],
    ['Ctrl+D', '\x04'],
  ])('%s keeps a config that exists', async (_, keys) => {
    const home = scratch({ '.ccr/config.json5': '{}' });
    const run = inTerminal(['init', '--model', 'ollama,m'], { home, env: NOWHERE });
    await run.answer('Replace it?', keys);
    expect(await run.exited).toBe(1);
    expect(read(home)).toBe('{}');
  });

  test('ccr code sets itself up and then launches', async () => {
    const env = { CCR_PROBE: `vllm=${await lister()}`, CLAUDE_PATH: '/bin/echo' };
    const run = inTerminal(['code', 'hello'], { home: scratch(), env });
    for (const role of ['default', 'background', 'think', 'longContext', 'opus'])
      await run.answer(`Model for ${role}`, '\r');
    await run.answer('web searches?', '\r');
    expect(await run.exited).toBe(0);
    expect(run.screen()).toMatch(/vllm,acme\/coder as the default.*--settings \S+ hello/s);
  });
});
