// Every public name, as a line of tests/fixtures/public-surface.txt. Record a new one with `vitest run -u`. A line that
// goes is a broken promise: see "Compatibility" in docs/contributing.md.
import diagnostics from 'node:diagnostics_channel';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { parseOptions } from '../../src/base/validation.js';
import { BUILTINS } from '../../src/cli/common/builtins.js';
import { PRESETS } from '../../src/config/presets/index.js';
import { configFile, projectFile } from '../../src/config/schema.js';
import { HOOKS } from '../../src/engine/plugins/hooks.js';
import { ccr, ROOT } from '../support/cli.js';
import { pair } from '../support/router.js';

// Both keep their schemas out of sight. These do the same work, and let them be listed.
vi.mock('../../src/base/validation.js', async (original) => {
  const [{ z }, real] = await Promise.all([import('zod'), original()]);
  return {
    ...real,
    selectSchema: (pick) => z.lazy(() => z.union(['', [], {}].map(pick))),
    parseOptions: vi.fn(real.parseOptions),
  };
});

const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

/** The exports, and the members of those that are interfaces or classes, from the declarations that users get. */
function exported() {
  const folder = path.join(ROOT, 'dist/src');
  const read = (file) => fs.readFileSync(path.join(folder, file), 'utf8');
  const files = fs.readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.d.ts'));
  const [index, declarations] = [read('index.d.ts') + read('plugin-api/index.d.ts'), files.map(read).join('\n')];
  const listed = captures(index, /^export (?:type )?\{(.+?)\}/gms).flatMap((list) => captures(list, /(\w+) *(?:,|$)/g));
  return [...listed, ...captures(index, /^export (?:declare )?\w+ (\w+)/gm)].flatMap((name) => {
    const [body = ''] = captures(
      declarations,
      new RegExp(`^export (?:interface|declare class) ${name}\\b(.+?)^}`, 'gms'),
    );
    return [name, ...captures(body, /^ {4}(?:readonly |get )?(\w+)[?:(<]/gm).map((member) => `${name}.${member}`)];
  });
}

async function commands() {
  const usesOf = (command, parent) => {
    const name = `${parent} ${command.name()}`;
    const flags = command.options.flatMap(({ short, long }) => [short ?? [], long ?? []].flat());
    return [name, ...flags.map((flag) => `${name} ${flag}`), ...command.commands.flatMap((sub) => usesOf(sub, name))];
  };
  const { stdout: help } = await ccr(['--help']);
  const offered = captures(help, /^ {2}([a-z]+)/gm);
  const modules = await Promise.all(
    Object.values(import.meta.glob(['../../src/cli/*.ts', '!**/main.ts'])).map((load) => load()),
  );
  return [
    ...captures(help, /^ {2}(-[\w, -]+?)(?: <| {2})/gm).flatMap((flags) => flags.split(', ').map((f) => `ccr ${f}`)),
    ...modules.flatMap(({ default: command }) => (offered.includes(command?.name()) ? usesOf(command, 'ccr') : [])),
  ];
}

async function routes() {
  const found = [];
  const watch = ({ fastify }) =>
    fastify.addHook('onRoute', ({ method, url }) => void found.push(...[method].flat().map((m) => `${m} ${url}`)));
  diagnostics.subscribe('fastify.initialization', watch);
  onTestFinished(() => void diagnostics.unsubscribe('fastify.initialization', watch));
  await pair();
  return found.filter((route) => !route.startsWith('HEAD'));
}

/** The path of each key of a schema, and each value that it lists. */
function keysOf(schema, start) {
  const walk = (node, at) => [
    ...(node.enum ?? (node.const === undefined ? [] : [node.const])).map((value) => `${at} = ${value}`),
    ...Object.entries(node.properties ?? {}).flatMap(([key, child]) => [
      `${at}.${key}`,
      ...walk(child, `${at}.${key}`),
    ]),
    ...(node.additionalProperties ? walk(node.additionalProperties, `${at}.*`) : []),
    ...(node.items ? walk(node.items, `${at}[]`) : []),
    ...(node.anyOf ?? node.oneOf ?? []).flatMap((member) => walk(member, at)),
  ];
  return walk(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }), start);
}

async function builtins() {
  const found = [];
  for (const [name, load] of BUILTINS.modules) {
    const create = (await load()).default;
    parseOptions.mockClear();
    // Some refuse to start without options, but only after they have shown their schema.
    await Promise.allSettled([(async () => create({}, {}))()]);
    found.push(name, ...parseOptions.mock.calls.flatMap(([schema]) => keysOf(schema, name)));
  }
  return found;
}

test('the public names are those on record', async () => {
  const surface = {
    export: exported(),
    hook: HOOKS,
    command: await commands(),
    route: await routes(),
    key: [...keysOf(configFile, 'config'), ...Object.keys(projectFile.shape).map((key) => `project.${key}`)],
    preset: [...PRESETS.keys()],
    builtin: await builtins(),
  };
  const lines = Object.entries(surface).flatMap(([kind, names]) => names.map((name) => `${kind} ${name}\n`));
  await expect([...new Set(lines)].sort().join('')).toMatchFileSnapshot('../fixtures/public-surface.txt');
}, 180_000);
