import JSON5 from 'json5';
import { expect, test } from 'vitest';
import { ccr } from '../support/cli.js';
import { callsTool, capable, unless } from '../support/doctor.js';
import { chat, delta, failure, finish, json, pieces, says, startProvider } from '../support/provider.js';
import { entry, simple, UPSTREAM_KEY } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const asksForEdit = ({ raw }) => raw.includes('Now change');
const withWindow = (contextWindow) => ({ models: { m1: { contextWindow } } });
const doctor = (config, { args = [], files = {}, env = {} } = {}) =>
  ccr(['doctor', ...args], { home: scratch({ '.ccr/config.json5': config, ...files }), env });

test('a working target passes every step, through its transformers', async () => {
  const provider = await startProvider(capable);
  const run = await doctor(simple(provider, { ...withWindow(128_000), transformers: [['max-tokens', { max: 77 }]] }));
  expect(run.stdout).toMatch(/p,m1 \(default\)\n +ok +tool call \([\d.]+ s\)\n +ok +answer from the result/);
  expect(run.stdout).not.toContain('warning');
  expect(run.code).toBe(0);
  expect(provider.requests.map(({ body }) => body.max_tokens)).toEqual([77, 77, 77, 77, 77]);
  expect(run.stdout).toMatch(/^p,m1 +yes +yes +yes +yes +yes +whole +low,medium,high +\? +128k$/m);
});

test('each target is tried once, and no fallback hides a failure', async () => {
  const [bad, good] = [await startProvider(failure(500, 'broken')), await startProvider(capable)];
  const router = { default: ['bad,m', 'good,m'], think: 'good,m', retries: 0 };
  const run = await doctor({ providers: { bad: entry(bad), good: entry(good) }, router });
  expect(run.stdout).toMatch(/bad,m.*failed.*good,m \(default, think\).*Working targets: 1 of 2/s);
  expect(run.code).toBe(1);
  expect(good.requests).toHaveLength(5);
});

test.each(
  [
    ['a refused key', [failure(401, `bad key ${UPSTREAM_KEY}`)], /fix +Put a valid key in providers\.p\.apiKey/],
    ['an unknown model', [failure(404, 'no such model')], /fix +Choose a model/],
    ['no tool call', [says('I cannot.')], /did not call the tool.*"I cannot\."\n.*prompt-tools/],
    [
      'a written call',
      [says('<tool_call>{"name": "read_file", "arguments": {"path": "a"}}</tool_call>')],
      /as text.*\n.*text-tools/,
    ],
    [
      'a prompt that is cut in silence',
      [chat(delta({ content: 'Hm' }), finish('stop', { prompt_tokens: 4096, completion_tokens: 1 }))],
      /cut the prompt to 4096 tokens/,
    ],
    ['no edit', [unless(asksForEdit, says('Done.'))], /failed +edit.*made no edit/],
    [
      "a window too small for Claude Code's prompt",
      [unless(({ raw }) => raw.length > 40_000, failure(400, 'prompt is too long'))],
      /failed +tool call.*too long.*\n.*larger window/,
    ],
    ['an ignored result', [callsTool, says('No idea.')], /ok +tool call.*\n.*did not use the result/],
    ['silence', [pieces([], { end: 'hang' })], /did not finish within 0\.2 s/, ['--timeout', '0.2']],
  ].map(([name, replies, report, args = []]) => ({ name, replies, report, args })),
)('$name fails, with the fix', async ({ replies, report, args }) => {
  const run = await doctor(simple(await startProvider(...replies)), { args });
  expect(run).toMatchObject({ code: 1, stdout: expect.stringMatching(report) });
  expect(run.output).not.toContain(UPSTREAM_KEY);
});

test('a small window, a dead key and conflicting settings are warnings', async () => {
  const provider = await startProvider(failure(401, 'revoked'), capable);
  const run = await doctor(simple(provider, { ...withWindow(16_000), apiKey: ['first-key', 'second-key'] }), {
    files: { '.claude/settings.json': { model: 'p,m1', env: { ANTHROPIC_BASE_URL: 'https://other.test' } } },
    env: { ANTHROPIC_API_KEY: 'sk-ant-private', ANTHROPIC_AUTH_TOKEN: 'token' },
  });
  expect(run.stdout.split('\n').filter((line) => line.includes('warning'))).toEqual(
    [
      /another try.*revoked/,
      /16,000 tokens is too small/,
      /ANTHROPIC_API_KEY in the environment/,
      /ANTHROPIC_BASE_URL in .*settings\.json/,
      /\/model saved/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(run.output).not.toContain('sk-ant-private');
  expect(run.code).toBe(0);
});

test("the window comes from the provider's own list", async () => {
  const provider = await startProvider(capable);
  provider.aside = json({ data: [{ id: 'm1', max_model_len: 8192 }] });
  expect((await doctor(simple(provider, { preset: 'vllm' }))).stdout).toContain('8,192 tokens is too small');
});

test('what a strict host refuses is shown, asked afresh each time, and spared by the printed line', async () => {
  const strict = unless(
    ({ raw }) => /image_url|stream_options|"pattern":"\^\(\?!/.test(raw),
    failure(400, 'Bad request'),
  );
  const provider = await startProvider(strict);
  const home = scratch({ '.ccr/config.json5': simple(provider, withWindow(128_000)) });
  const first = await ccr(['doctor'], { home });
  expect(first).toMatchObject({ code: 0, stdout: expect.stringMatching(/^p,m1 +yes +yes +no +yes +yes +plainer/m) });
  const sent = provider.requests.length;
  await ccr(['doctor'], { home });
  expect(provider.requests).toHaveLength(2 * sent);

  provider.script(strict);
  const [, line] = /merge this into providers\.p\.models\.m1: (.*)/.exec(first.stdout);
  expect((await doctor(simple(provider, { models: { m1: JSON5.parse(line) } }))).code).toBe(0);
  expect(provider.requests).toHaveLength(5);
});

test('its findings are kept for the router, and outlast a run that cannot reach the model', async () => {
  const provider = await startProvider(unless(({ raw }) => raw.includes('image_url'), failure(400, 'Bad request')));
  const home = scratch({ '.ccr/config.json5': simple(provider) });
  await ccr(['doctor'], { home });
  provider.script(failure(429, 'Slow down'));
  expect((await ccr(['doctor'], { home })).stdout).toMatch(/^p,m1 +- +- /m);
  expect((await ccr(['models'], { home })).stdout).toContain('it refuses images');
});
