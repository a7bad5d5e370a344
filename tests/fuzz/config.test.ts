import fs from 'node:fs';
import path from 'node:path';
import { parse } from '@humanwhocodes/momoa';
import fc from 'fast-check';
import JSON5 from 'json5';
import { expect, test } from 'vitest';
import { RouterError } from '../../src/base/errors.js';
import { describeProblem } from '../../src/base/validation.js';
import type { Config } from '../../src/config/config.js';
import { ConfigError } from '../../src/config/config-error.js';
import { setRole } from '../../src/config/edit.js';
import { parseEnvFile } from '../../src/config/env-file.js';
import { findStructureProblems } from '../../src/config/json5/structure.js';
import { loadConfig } from '../../src/config/load.js';
import { listPools } from '../../src/config/pools.js';
import { saveVariable } from '../../src/config/save.js';
import { findTargetProblem } from '../../src/config/targets.js';
import { expandVariables, readVariables } from '../../src/config/variables.js';
import { formatImportedConfig } from '../../src/legacy/config-text.js';
import { LEGACY_FORMAT } from '../../src/legacy/index.js';
import { getListFile, SavedLists } from '../../src/models/lists/saved-lists.js';
import { Models } from '../../src/models/models.js';
import { listConfigWarnings } from '../../src/routing/warnings.js';
import { ROOT } from '../support/cli.js';
import { mutated, withEverywhere } from '../support/mutate.js';
import { holds } from '../support/property.js';
import { scratch, writeFiles } from '../support/scratch.js';

const SECRET = 'sk-secret-0123456789';
const ENV = { OPENROUTER_API_KEY: SECRET, OTHER: ' 7\n' };
const REFERENCES = ['${OPENROUTER_API_KEY}', '${OTHER}', '${UNSET}', '$UNSET', '$${', '/dev/null/x'];
const EXAMPLE_TEXT = fs.readFileSync(path.join(ROOT, 'config.example.json5'), 'utf8');
const EXAMPLE = JSON5.parse(EXAMPLE_TEXT);
const FULL = {
  ...EXAMPLE,
  server: { ...EXAMPLE.server, apiKey: 'router-key-1', keys: { ci: { key: 'ci-key-12', allow: ['local,*'] } } },
  redis: 'redis://127.0.0.1:1',
  history: { baseline: 'local,coder' },
  providers: {
    ...EXAMPLE.providers,
    work: { preset: 'openrouter', apiKey: ['a', 'b'], proxy: 'http://127.0.0.1:1' },
    program: { api: 'claude-agent-sdk', agent: { cwd: '.' } },
  },
  router: {
    ...EXAMPLE.router,
    default: { targets: ['work,m', 'local,coder'], order: ['work'], ignore: [], dataCollection: 'deny' },
  },
};

/** Returns the result of `work`, or the message of the `ConfigError` that it throws. Any other error fails the test. */
function catchConfigError(work) {
  try {
    return { value: work() };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return { message: error.message };
  }
}

function expectUsableOrExplained(home, content) {
  writeFiles(home, { 'config.json5': content });
  const { value: config, message } = catchConfigError(() => loadConfig({ env: { CCR_HOME: home, ...ENV } }));
  expect(message ?? listConfigWarnings(new Models(config)).join()).not.toContain(SECRET);
  if (config) expect(new Models(config).listNamedTargets().every(({ model }) => model)).toBe(true);
  else expect(message).toMatch(/^\S+config\.json5: (.+: |unknown key|expected object)/s);
}

const spliced = (text, pieces) =>
  fc
    .array(fc.tuple(fc.nat(text.length), fc.nat(12), pieces), { minLength: 1, maxLength: 3 })
    .map((cuts) => cuts.reduce((cut, [at, length, piece]) => cut.slice(0, at) + piece + cut.slice(at + length), text));

test('a config with anything anywhere is usable, or its mistake has a place and no key', async () => {
  const home = scratch();
  await holds(
    fc.property(mutated(FULL, REFERENCES), (config) => expectUsableOrExplained(home, config)),
    100,
  );
});

test('so is one with a key in any field', () => {
  const home = scratch();
  for (const config of withEverywhere(FULL, '${OPENROUTER_API_KEY}')) expectUsableOrExplained(home, config);
});

test('so is any text, and any bytes', async () => {
  const home = scratch();
  const pieces = fc.oneof(fc.constantFrom(...'{}[]:,"\'\\/*\n“\u00a0'), fc.string({ unit: 'binary', maxLength: 3 }));
  const contents = fc.oneof(spliced(EXAMPLE_TEXT, pieces), fc.json(), fc.uint8Array().map(Buffer.from));
  await holds(fc.property(contents, (content) => expectUsableOrExplained(home, content)));
});

test('a target is routable exactly when no problem is named', async () => {
  const config = loadConfig({ config: EXAMPLE, env: { HOME: scratch(), ...ENV } });
  const piece = fc.constantFrom('local', 'openrouter', 'groq', ',', ' ', '[1m]', '*', 'coder', '__proto__', 'é');
  await holds(
    fc.property(fc.string({ unit: piece, maxLength: 6 }), (id) => {
      const problem = findTargetProblem(config.providers, id);
      if (problem) expect(() => new Models(config).resolve(id)).toThrow(RouterError);
      else expect(new Models(config).resolve(id).id).toMatch(/^(local|openrouter),\S(.*\S)?$/);
    }),
    500,
  );
});

test('a variable goes in once and as it is, and an escaped reference stays text', async () => {
  const text = fc.string({ unit: fc.constantFrom('$', '{', '}', 'A', '${A}', '$&', ' ', '\n') });
  await holds(
    fc.property(text, text, (around, value) => {
      const escaped = around.replaceAll('${', () => '$${');
      const expanded = expandVariables(`${escaped} \${A} ${escaped}`, { A: value });
      expect(expanded).toEqual({ value: `${around} ${value} ${around}`, unset: [] });
    }),
    500,
  );
});

test('.env gives each variable, however the lines are laid out', async () => {
  const gap = fc.constantFrom('', ' ', '\t', '\u00a0');
  const line = fc.record({
    before: fc.constantFrom('', '  ', '\t', 'export ', 'export  ', '# A=no\n', '  # "\n', '   \n'),
    name: fc.constantFrom('A', 'B_2', 'export', 'c'),
    gap,
    quote: fc.constantFrom('', '"', "'"),
    value: fc.stringMatching(/^[a-z=$\\][a-z=#$\\:/-]{0,8}$/),
    after: fc.constantFrom('', ' ', ' # note', '\t#"'),
  });
  await holds(
    fc.property(fc.array(line), fc.constantFrom('\n', '\r\n', '\r'), (lines, end) => {
      const text = lines.map((l) => `${l.before}${l.name}${l.gap}=${l.gap}${l.quote}${l.value}${l.quote}${l.after}`);
      const expected = new Map(lines.map(({ name, value }) => [name, value]));
      expect(parseEnvFile(text.join('\n').replaceAll('\n', end), '.env')).toEqual(expected);
    }),
    300,
  );
});

test('a saved variable reads back and changes no other, or nothing is written', async () => {
  const home = scratch();
  const text = fc.string({
    unit: fc.constantFrom('A', 'B=', '=', ' ', '#', '"', "'", '`', '\n', '\r', '\\', 'é', '模'),
  });
  const encoding = fc.constantFrom('utf8', 'latin1');
  await holds(
    fc.property(text, text, encoding, (rest, value, encoded) => {
      const old = Buffer.from(`# é\nB=${rest}`, encoded);
      writeFiles(home, { '.env': old });
      const before = catchConfigError(() => readVariables(home, {}));
      const { message } = catchConfigError(() => saveVariable(home, 'KEY', `k${value}`));
      if (message) expect(fs.readFileSync(path.join(home, '.env'))).toEqual(old);
      else expect(readVariables(home, {})).toEqual({ ...before.value, KEY: `k${value}` });
    }),
  );
});

/** JSON5 for a value, with comments and odd spacing between its tokens. */
function untidy(value, { gaps, quote, comma }) {
  let count = 0;
  const gap = () => gaps[count++ % gaps.length].replace('note', `note ${count}`);
  const list = (open, items, close) =>
    `${open}${gap()}${items.join(`,${gap()}`)}${comma && items.length > 0 ? `,${gap()}` : ''}${close}`;
  const write = (item) => {
    if (typeof item !== 'object') return JSON5.stringify(item, { quote: quote || "'" }) + gap();
    if (Array.isArray(item)) return list('[', item.map(write), ']') + gap();
    const member = ([key, inner]) => `${quote}${key}${quote}${gap()}:${gap()}${write(inner)}`;
    return list('{', Object.entries(item).map(member), '}') + gap();
  };
  return gap() + write(value);
}

const GAPS = ['', ' ', '\n  ', '\r\n\t', '\r', '\u00a0', '\u2028', '/* note */', '// note "{,\n', ' // note 🙂\r\n'];
const style = fc.record({
  gaps: fc.array(fc.constantFrom(...GAPS), { minLength: 1, maxLength: 7 }),
  quote: fc.constantFrom('', '"', "'"),
  comma: fc.boolean(),
});
const target = fc.constantFrom('a,b', 'p,"é"', "q,/* it's */", 'r,\\//:{');
const targets = fc.array(target, { maxLength: 2 });

test('an edit sets the role, and keeps every comment and every other value', async () => {
  const file = path.join(scratch(), 'config.json5');
  const role = fc.oneof(target, targets, fc.record({ targets, balance: target }, { requiredKeys: [] }));
  const router = fc.record({ default: role, think: role, image: role }, { requiredKeys: [] });
  const config = fc.record({ version: fc.constant(1), router, redis: target }, { requiredKeys: [] });
  const comments = (text) => text.match(/note \d+/g)?.sort();
  await holds(
    fc.property(config, style, targets, (content, layout, chosen) => {
      const before = untidy(content, layout);
      fs.writeFileSync(file, before);
      setRole(file, 'think', chosen);
      const after = fs.readFileSync(file, 'utf8');
      const split = ({ router: { think, ...roles } = {}, ...rest }) => [think, { rest, roles }];
      const [think, others] = split(JSON5.parse(after));
      expect([think?.targets ?? think ?? []].flat()).toEqual(chosen);
      expect(others).toEqual(split(content)[1]);
      expect(comments(after)).toEqual(comments(before));
    }),
    200,
  );
});

test('the keys found twice are those that a syntax tree holds twice', async () => {
  const object = fc.letrec((tie) => ({
    object: fc.dictionary(fc.constantFrom('a', 'b', 'TWIN'), fc.oneof({ maxDepth: 3 }, target, targets, tie('object'))),
  })).object;
  const twice = ({ members = [] }) =>
    members.length -
    new Set(members.map(({ name }) => name.name ?? name.value)).size +
    members.reduce((sum, { value }) => sum + twice(value), 0);
  await holds(
    fc.property(object, style, (content, layout) => {
      const text = untidy(content, layout).replaceAll('TWIN', 'a');
      expect(findStructureProblems(text).duplicateKeys).toHaveLength(twice(parse(text, { mode: 'json5' }).body));
    }),
    300,
  );
});

test("a project's file changes only the router, among written providers, and loosens nothing", async () => {
  const [home, projectDir] = [scratch(), scratch()];
  const strictRule = { when: { agent: true }, use: { targets: ['work,m'], dataCollection: 'deny' } };
  const config = { ...FULL, router: { default: 'local,coder', rules: [strictRule] } };
  const source = { config, env: { CCR_HOME: home, GROQ_API_KEY: SECRET, ...ENV } };
  const own = loadConfig(source);
  const project = { version: 1, router: { ...FULL.router, think: { targets: ['work,t'], dataCollection: 'deny' } } };
  const hostile = ['allow', 'groq,m', ' groq ,m', 'work,${GROQ_API_KEY}', 'work,\u001b[2J', './x.js'];
  const rest = ({ router, routerFiles, warnings, projectFile, providers, ...kept }: Config) =>
    JSON.stringify([kept, [...providers]]);
  await holds(
    fc.property(mutated(project, hostile), (content) => {
      writeFiles(projectDir, { '.ccr.json5': content });
      const { value: loaded, message } = catchConfigError(() => loadConfig({ ...source, projectDir }));
      const shown =
        message ??
        [
          ...listConfigWarnings(new Models(loaded)),
          ...listPools(loaded.router).flatMap(([, pool]) => pool.targets),
        ].join();
      expect([shown.includes(SECRET), shown.includes('\u001b[')]).toEqual([false, false]);
      if (message) return;
      expect(rest(loaded)).toBe(rest(own));
      expect(loaded.router.rules).toContainEqual(strictRule);
      for (const [place, pool] of listPools(loaded.router)) {
        if (place !== 'router.default' || content.router?.default) expect(pool.dataCollection).toBe('deny');
        for (const id of pool.targets)
          expect(['local', 'work', 'openrouter']).toContain(new Models(loaded).resolve(id).provider);
      }
    }),
  );
});

const OLD = {
  PORT: 3456,
  HOST: '127.0.0.1',
  APIKEY: '$MINE',
  MINE: 'router-key-1',
  LOG: true,
  LOG_LEVEL: 'debug',
  PROXY_URL: 'http://127.0.0.1:1',
  API_TIMEOUT_MS: 600000,
  NON_INTERACTIVE_MODE: false,
  CUSTOM_ROUTER_PATH: 'router.js',
  StatusLine: { enabled: true },
  transformers: [{ path: 'gone.js', options: {} }],
  Providers: [
    {
      name: 'up',
      api_base_url: 'http://127.0.0.1:1/v1/chat/completions',
      api_key: '$OPENROUTER_API_KEY',
      models: ['m1', 'm2'],
      transformer: { use: ['openrouter', ['maxtoken', { max_tokens: 9 }]], m1: { use: ['tooluse'] } },
    },
    { name: 'g', api_base_url: 'http://127.0.0.1:1/v1beta/models/', api_key: 'k', transformer: { use: ['gemini'] } },
  ],
  Router: { default: 'up,m1', think: 'g,m', longContextThreshold: 500 },
  fallback: { default: ['up,m2'] },
};

test("claude-code-router's file is usable or explained, and its import loads to the same config", async () => {
  const home = scratch({ '.claude-code-router/router.js': '' });
  const env = { HOME: home, ...ENV };
  const [file, imported] = [LEGACY_FORMAT.getDefaultFile(env), path.join(home, 'imported.json5')];
  const settings = ({ file, routerFiles, foreign, warnings, providers, ...kept }: Config) => ({
    ...kept,
    providers: [...providers.values()]
      .filter((provider) => provider.declared)
      .map(({ variables, ...provider }) => provider),
  });
  await holds(
    fc.property(mutated(OLD, [...REFERENCES, '$MINE', 'a$$MINE', '*/', 'vertex-gemini', 'Anthropic']), (old) => {
      fs.writeFileSync(file, JSON.stringify(old));
      const { value: inPlace, message } = catchConfigError(() => loadConfig({ env, foreign: LEGACY_FORMAT }));
      if (message) return void expect(message).toMatch(/^\S+config\.json: .+: /s);
      new Models(inPlace).listNamedTargets();
      const { content, warnings } = LEGACY_FORMAT.convert(JSON.parse(JSON.stringify(old)), file, env);
      fs.writeFileSync(imported, formatImportedConfig(content, file, warnings.map(describeProblem)));
      expect(settings(loadConfig({ env, foreign: LEGACY_FORMAT, configFile: imported }))).toEqual(settings(inPlace));
    }),
  );
});

test('a damaged model list gives sound facts, or none', async () => {
  const config = loadConfig({ config: { providers: { p: { preset: 'vllm' } } }, env: { HOME: scratch() } });
  const file = getListFile(config.home, config.providers.get('p'));
  const models = [{ id: 'm', contextWindow: 9, maxOutput: 2, vision: true, price: { input: 1, output: 2 } }];
  const lists = new SavedLists();
  const known = new Models(config, lists);
  let fetchedAt = 0;
  await holds(
    fc.property(mutated({ version: 1, models }), (list) => {
      writeFiles(path.dirname(file), { [path.basename(file)]: { ...list, fetchedAt: fetchedAt++ } });
      lists.reload(file);
      const { id, contextWindow = 1, maxOutput = 1, price } = known.resolve('p,m');
      expect(id).toBe('p,m');
      for (const count of [contextWindow, maxOutput]) expect(Number.isInteger(count) && count > 0).toBe(true);
      expect(price.input + price.output).toBeGreaterThanOrEqual(0);
    }),
  );
});
