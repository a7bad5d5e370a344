// What a launch makes of model names and windows. `context-window.test.ts` tries the results on the real Claude Code.
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { splitArguments } from '../../../src/cli/agents/claude-code/arguments.js';
import { createLaunchSettings } from '../../../src/cli/agents/claude-code/settings.js';
import { chooseLaunchModel } from '../../../src/cli/launch/model.js';
import { loadConfig } from '../../../src/config/load.js';
import { Models } from '../../../src/models/models.js';
import { scratch } from '../../support/scratch.js';

const host = (models) => ({ api: 'openai-chat', baseUrl: 'http://127.0.0.1:1/v1', models });
const sized = (contextWindow) => ({ contextWindow });
const PROVIDERS = {
  p: host({
    m1: { contextWindow: 200_000, price: { input: 0.3, output: 1.2 } },
    strong: sized(400_000),
    small: sized(32_768),
    tiny: sized(8192),
    twin: sized(64_000),
    'claude-opus-5-6': sized(1_000_000),
  }),
  q: host({ twin: sized(128_000), 'vendor/long-name': sized(128_000) }),
};

function createModels({ router = {}, launch = {}, providers = PROVIDERS } = {}, home = scratch()) {
  const config = { providers, launch, router: { default: 'p,m1', ...router } };
  return new Models(loadConfig({ config, env: { HOME: home } }));
}

function launchWith(args, { files = {}, env = {}, ...config } = {}) {
  const home = scratch({ 'project/.git/HEAD': '', ...files });
  for (const [name, value] of Object.entries({ CLAUDE_CONFIG_DIR: path.join(home, '.claude'), ...env }))
    vi.stubEnv(name, value);
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue(path.join(home, 'project/src'));
  onTestFinished(() => void [vi.unstubAllEnvs(), cwd.mockRestore()]);
  const launch = { models: createModels(config, home), url: 'http://127.0.0.1:1', key: 'k', folder: home, notices: [] };
  const { settings, args: passed, notices } = createLaunchSettings(launch, splitArguments(args));
  return { settings, env: settings.env, args: passed, said: notices.join('\n') };
}

const ROUTER = {
  think: 'p,strong',
  background: 'p,small',
  rules: [
    { when: { model: '*opus*' }, use: 'p,strong' },
    { when: { model: 'small' }, use: 'q,twin' },
  ],
};

test.each([
  ['think', 'ccr-think', '400000'],
  ['CCR-Think', 'ccr-think', '400000'],
  ['strong', 'p,strong', '400000'],
  ['vendor/long-name', 'q,vendor/long-name', '128000'],
  ['q,twin', 'q,twin', '128000'],
  ['q twin', 'q,twin', '128000'],
  ['small', 'small', '128000'],
  ['opus', 'opus', '400000'],
  ['sonnet[1m]', 'sonnet[1m]', '200000'],
  ['haiku', 'haiku', '47406'],
  ['opusplan', 'opusplan', '200000'],
  ['claude-sonnet-4-6', 'claude-sonnet-4-6', '200000'],
])('--model %s is passed on as %s, with a window of %s', (given, passed, window) => {
  const launch = launchWith(['--model', given, `--model=${given}`, '--', '--model', 'think'], { router: ROUTER });
  expect(launch.args).toEqual(['--model', passed, `--model=${passed}`, '--', '--model', 'think']);
  expect(launch.env.CLAUDE_CODE_MAX_CONTEXT_TOKENS).toBe(window);
  expect(launch.said).not.toContain('--model:');
});

test.each([
  ['strnog', 'Did you mean "strong"?'],
  ['sonet', 'Did you mean "sonnet"?'],
  ['long-n', 'Did you mean "q,vendor/long-name"?'],
  ['zzzzzz', 'Did you mean a role (default), or a target'],
  ['twin', 'Write "p,twin" or "q,twin".'],
  ['ccr-think', 'router.think is not set'],
  ['pp,m1', 'unknown provider "pp". Did you mean "p"?'],
])('--model %s is passed on unchanged, with advice', (given, advice) => {
  const { args, said } = launchWith(['--model', given]);
  expect(args).toEqual(['--model', given]);
  expect(said).toContain(advice);
});

test('the id of a Claude model in the config picks it, unless routing already does or a rule takes the name', () => {
  const pass = (router) => launchWith(['--model', 'claude-opus-5-6'], { router }).args[1];
  expect(pass({ default: 'p,m1' })).toBe('p,claude-opus-5-6');
  expect(pass({ default: ['p,claude-opus-5-6', 'p,m1'] })).toBe('claude-opus-5-6');
  expect(pass({ default: 'p,m1', rules: [{ when: { model: '*opus*' }, use: 'p,strong' }] })).toBe('claude-opus-5-6');
});

test('a fallback list keeps its flag unless it has a target, and never loses the prompt', () => {
  const options = { router: ROUTER };
  expect(launchWith(['--fallback-model=think,sonnet'], options).args).toEqual(['--fallback-model=ccr-think,sonnet']);
  const { args, settings } = launchWith(['--add-dir', 'a', '--fallback-model', 'q,twin,think,strong', 'Go'], options);
  expect(args).toEqual(['Go', '--add-dir', 'a']);
  expect(settings.fallbackModel).toEqual(['q,twin', 'ccr-think', 'p,strong']);
});

const LONG = { default: 'p,small', longContext: 'p,strong' };
test.each([
  ['longContext', { router: LONG }, undefined, { contextWindow: 400_000 }],
  ['a named role, which never moves', { router: LONG }, 'ccr-default', { contextWindow: 32_768 }],
  ['a target', { router: LONG }, 'm1', { contextWindow: 200_000 }],
  [
    'a rule for long prompts',
    { router: { rules: [{ when: { minTokens: 50_000 }, use: 'p,strong' }] } },
    undefined,
    { contextWindow: 400_000 },
  ],
  [
    'whenFull',
    { router: LONG, launch: { whenFull: 'compact' } },
    undefined,
    { contextWindow: 32_768, moveThreshold: 24_576 },
  ],
])('the window follows %s', (_, config, requested, expected) => {
  expect(chooseLaunchModel(createModels(config), requested)).toMatchObject(expected);
});

test('with whenFull: "compact", the compaction comes before longContextThreshold', () => {
  const router = { longContext: 'p,strong', longContextThreshold: 60_000 };
  const { env } = launchWith([], { router, launch: { whenFull: 'compact' } });
  expect(Number(env.CLAUDE_CODE_MAX_CONTEXT_TOKENS) - 33_000).toBe(57_500);
});

test.each([
  [['--model', 'm1'], {}, undefined],
  [['--model', 'm1'], { lean: true }, 7],
  [['--model', 'small'], {}, 7],
  [['--model', 'small'], { lean: false }, undefined],
  [['--model', 'small', '--tools', 'Read', 'Agent'], {}, undefined],
  [['--model', 'small', '--allowed-tools', 'Bash(git *) Skill(deploy)', 'Task'], {}, 5],
  [['--model', 'small', '--settings', '{"permissions":{"deny":["Read(.env)"]}}'], {}, 8],
])('%j with launch %j denies %s tools', (args, launch, count) => {
  const { settings, said } = launchWith(args, { launch });
  expect(settings.permissions?.deny.length).toBe(count);
  expect(said.includes('starts lean')).toBe(count !== undefined);
});

test('a window too small for the prompt is reported with its fix', () => {
  expect(launchWith(['--model', 'tiny']).said).toMatch(
    /p,tiny has a window of 8,192 tokens, which is too small.*16,384/,
  );
  expect(launchWith(['--model', 'small']).said).not.toContain('too small');
});

test("the user's limits are kept and allowed for, but not those that an activated shell holds", () => {
  const small = launchWith(['--model', 'small']).env;
  const own = launchWith(['--model', 'small'], { env: { CLAUDE_CODE_MAX_OUTPUT_TOKENS: '2000' } }).env;
  expect(own).not.toHaveProperty('CLAUDE_CODE_MAX_OUTPUT_TOKENS');
  expect(own.CLAUDE_CODE_MAX_CONTEXT_TOKENS).toBe(String(26_214 + 13_000 + 2000));
  expect(
    launchWith(['--model', 'strong', '--autocompact', '150k']).env.CLAUDE_CODE_AUTO_COMPACT_WINDOW,
  ).toBeUndefined();
  expect(launchWith([], { env: small }).env).toMatchObject({
    CLAUDE_CODE_MAX_CONTEXT_TOKENS: '200000',
    CLAUDE_CODE_MAX_OUTPUT_TOKENS: '',
    BASH_MAX_OUTPUT_LENGTH: '',
  });
});

test("Claude's own models keep their windows and their place in the picker when they pass through", () => {
  const router = { default: 'p,*', background: 'p,small' };
  const { env, settings } = launchWith([], { router });
  expect(Object.keys(env).filter((name) => /COMPACT|1M|OUTPUT/.test(name))).toEqual([]);
  expect(settings.modelPicker.replaceBuiltInOptions).toBe(false);
  expect(launchWith(['--model', 'haiku'], { router }).env.CLAUDE_AUTOCOMPACT_PCT_OVERRIDE).toBe('28');
});

test('a resumed session gets its model back, unless --model is given or its provider is gone', () => {
  const saved = (requested) => ({ files: { '.ccr/status/session-s1.json': { version: 1, requested } } });
  expect(launchWith(['-r', 's1'], saved('q,twin')).env).toMatchObject({
    ANTHROPIC_MODEL: 'q,twin',
    CLAUDE_CODE_MAX_CONTEXT_TOKENS: '128000',
  });
  const chosen = launchWith(['--resume=s1', '--model', 'strong'], saved('q,twin'));
  expect(chosen.env.CLAUDE_CODE_MAX_CONTEXT_TOKENS).toBe('400000');
  const gone = launchWith(['--resume=s1'], saved('gone,m'));
  expect([gone.env.ANTHROPIC_MODEL, gone.said]).toEqual(['ccr-auto', expect.stringContaining('used gone,m')]);
});

test('each subagent whose model names nothing is reported', () => {
  const agent = (model) => `---\r\nname: a\r\nmodel: ${model}\r\n---\r\nmodel: prose\r\n`;
  const files = {
    '.claude/agents/typo.md': agent('strnog'),
    'project/.claude/agents/team/bare.md': agent('"strong" # the best'),
    ...Object.fromEntries(
      ['inherit', 'haiku', 'p,strong', "'ccr-default'", ''].map((model, n) => [`.claude/agents/${n}.md`, agent(model)]),
    ),
  };
  const { said } = launchWith(['--agents', '{"reviewer":{"model":"x,y"}}'], { files });
  expect(said.split('\n')).toEqual([
    expect.stringMatching(/typo\.md: "strnog" names no .* Did you mean "strong"\?/),
    expect.stringMatching(/bare\.md: .* Write "p,strong"\./),
    expect.stringMatching(/"reviewer" of --agents: unknown provider "x"/),
  ]);
});

test('the picker shows each window and price', () => {
  expect(launchWith([]).settings.modelPicker.options).toContainEqual({
    model: 'p,m1',
    label: 'm1 at p',
    description: '200K window, $0.3/$1.2',
  });
});
