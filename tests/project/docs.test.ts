// These read whatever pages exist, so a new page is covered without a change here.
import fs from 'node:fs';
import path from 'node:path';
import JSON5 from 'json5';
import { describe, expect, test } from 'vitest';
import { BUILTINS } from '../../src/cli/common/builtins.js';
import { loadConfig } from '../../src/config/load.js';
import { PRESETS } from '../../src/config/presets/index.js';
import { LoadedConfig } from '../../src/engine/loaded-config.js';
import { PluginRegistry } from '../../src/engine/plugins/registry.js';
import { Models } from '../../src/models/models.js';
import { ROOT } from '../support/cli.js';
import { afterTools, answer, TOOLS, user } from '../support/client.js';
import { call, chat, completion, delta, finish, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const FENCE = /^ *```(\w*)\n(.*?)^ *```$/gms;

const exists = (file) => fs.existsSync(path.join(ROOT, file));
const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');
const filesIn = (folder) =>
  fs
    .readdirSync(path.join(ROOT, folder), { recursive: true })
    .filter((name) => fs.statSync(path.join(ROOT, folder, name)).isFile());
const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const proseOf = (page) => read(page).replace(FENCE, '');
const codeIn = (page, language) =>
  [...read(page).matchAll(FENCE)].filter((match) => match[1] === language).map((match) => match[2]);

const DOCS = filesIn('docs')
  .filter((name) => name.endsWith('.md'))
  .map((name) => path.join('docs', name));
const PAGES = ['README.md', ...DOCS];
const EXAMPLES = Object.fromEntries(filesIn('examples').map((name) => [name, read(`examples/${name}`)]));

describe('the worked example', () => {
  const transformers = [['./return-field.ts', { field: 'turn_token' }]];
  const wholeCall = { id: 'call_1', type: 'function', function: { name: 'Status', arguments: '{}' } };

  test('is shown exactly as it is in examples/', () => {
    expect(codeIn('docs/writing-a-transformer.md', 'ts')).toContain(EXAMPLES['return-field.ts']);
  });

  test.each([
    ['streamed', true, chat(delta({ turn_token: 'abc' }), call(0, 'call_1', 'Status', '{}'), finish('tool_calls'))],
    ['whole', false, completion({ turn_token: 'abc', tool_calls: [wholeCall] }, 'tool_calls')],
  ])('returns the token of a %s reply on the next turn, through another router', async (_, stream, reply) => {
    const provider = await startProvider(reply, says('Done'));
    const start = () => serve(simple(provider, { stream, transformers }), { files: EXAMPLES });
    const messages = [user('Check the status')];

    const first = await answer((await start()).url, { messages, tools: TOOLS });
    const router = await start();
    await answer(router.url, { messages: afterTools(messages, first), tools: TOOLS });

    expect(provider.last.body.messages.map((message) => message.turn_token)).toEqual([undefined, 'abc', undefined]);
    expect((await router.traces())[0].notes).toContain('return-field: returned turn_token');
  });

  test('is refused at load without its option', async () => {
    const config = simple(await startProvider(), { transformers: ['./return-field.ts'] });
    await expect(serve(config, { files: EXAMPLES })).rejects.toThrow(/transformers\[0\].*"field" must be/);
  });
});

describe('configs', () => {
  // A block that does not start with a brace is a fragment. One headed `// .ccr.json5` is a project's file.
  const configs = PAGES.flatMap((page) =>
    codeIn(page, 'json5')
      .map((text, index) => ({ page, number: index + 1, text }))
      .filter(({ text }) => /^(\s*\/\/.*\n)*\s*\{/.test(text)),
  );

  function dummyVariables(text) {
    const presets = [...PRESETS.values()];
    const named = captures([text, ...presets.map(({ baseUrl }) => baseUrl)].join(' '), /\$\{?([A-Z_][A-Z\d_]*)/g);
    const names = [...named, ...presets.flatMap(({ keyVariable }) => keyVariable ?? [])];
    const dummy = (name) => {
      if (/URL|PROXY|ENDPOINT/.test(name)) return 'http://127.0.0.1:1';
      // The keys of a router must differ from each other.
      return /PORT$/.test(name) ? '1' : `x${names.indexOf(name)}`;
    };
    return Object.fromEntries(names.map((name) => [name, dummy(name)]));
  }

  /** A user's config with an entry for each provider that a project's file names. */
  function configBehind(project) {
    const names = captures(JSON.stringify(JSON5.parse(project)), /"([\w-]+),/g);
    return { providers: Object.fromEntries(names.map((name) => [name, { baseUrl: 'http://127.0.0.1:1' }])) };
  }

  test('the README has one', () => {
    expect(configs.map(({ page }) => page)).toContain('README.md');
  });

  test.each(configs)('block $number of $page loads', async ({ text }) => {
    const files = text.startsWith('// .ccr.json5')
      ? { '.ccr.json5': text, 'config.json5': configBehind(text) }
      : { 'config.json5': text };
    const home = scratch({ ...EXAMPLES, ...files });
    const config = loadConfig({ env: { ...dummyVariables(text), HOME: home, CCR_HOME: home }, projectDir: home });
    // A registry without a host checks plugins and starts none, so nothing is sent.
    const loaded = await LoadedConfig.load(new Models(config), new PluginRegistry(BUILTINS, path.dirname(config.file)));
    await loaded.release();
    expect(loaded.warnings).toEqual([]);
  });
});

describe('links', () => {
  const anchorsOf = (page) =>
    captures(proseOf(page), /^#+ (.*)$/gm).map((heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const linksOf = (page) =>
    captures(proseOf(page).replace(/`[^`\n]*`/g, ''), /\]\(([^)\s]+)\)/g)
      .filter((link) => !/^\w+:/.test(link))
      .map((link) => {
        const [file, anchor] = link.split('#');
        return { link, anchor, file: file ? path.join(path.dirname(page), file) : page };
      });

  test.each([...PAGES, 'SECURITY.md'])('those of %s lead to files and headings that exist', (page) => {
    const resolves = ({ file, anchor }) => exists(file) && (!anchor || anchorsOf(file).includes(anchor));
    expect(linksOf(page).filter((link) => !resolves(link))).toEqual([]);
  });

  test('the README leads to every page', () => {
    expect(linksOf('README.md').map(({ file }) => file)).toEqual(expect.arrayContaining(DOCS));
  });
});

test('the manual has at most 29,000 words, as wc counts them', () => {
  expect(PAGES.flatMap((page) => read(page).match(/\S+/g)).length).toBeLessThanOrEqual(29_000);
});

test('the reference has one heading for each built-in, and none for any other name', () => {
  // A heading that starts with a capital is prose.
  const documented = ['docs/transformers.md', 'docs/plugins.md']
    .filter(exists)
    .flatMap((page) => captures(proseOf(page), /^## `?([a-z][a-z\d-]*)`?$/gm));
  expect(documented.sort()).toEqual([...BUILTINS.modules.keys()].filter((name) => !name.startsWith('legacy:')).sort());
});

test('the migration guide names each legacy built-in', () => {
  const names = [...BUILTINS.modules.keys()].filter((name) => name.startsWith('legacy:'));
  expect(names.filter((name) => !read('docs/migrating.md').includes(name))).toEqual([]);
});
