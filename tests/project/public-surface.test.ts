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
import { captures, eventKinds, listExports, listValues, publicDeclarations } from '../support/declarations.js';
import { pair } from '../support/router.js';

// `selectSchema` and `parseOptions` hide the schemas that they are given. These mocks let the schemas be listed.
vi.mock('../../src/base/validation.js', async (original) => {
  const [{ z }, real] = await Promise.all([import('zod'), original()]);
  return {
    ...real,
    selectSchema: (pick) => z.lazy(() => z.union(['', [], {}].map(pick))),
    parseOptions: vi.fn(real.parseOptions),
  };
});

/** The exports with their members and options, and the strings that each of these may be. */
function exported() {
  const withValues = (name, values) => [name, ...values.map((value) => `${name} = ${value}`)];
  const listLiterals = (signature) => (/^: \(?'/.test(signature) ? captures(signature, /'([^']+)'/g) : []);
  return publicDeclarations.flatMap((declaration) => [
    ...withValues(declaration.name, listValues(declaration)),
    ...declaration.members
      .filter(({ name }) => !name.includes('['))
      .flatMap(({ name, signature }) => withValues(name, listLiterals(signature))),
  ]);
}

/** What can be imported or run. `ccr-router/plugin-api` has only some of the exports, so those are listed. */
function entryPoints() {
  const { name, exports, bin } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  return [
    ...Object.keys(exports).map((subpath) => path.posix.join(name, subpath)),
    ...listExports('src/plugin-api/index.d.ts').map((exportName) => `${name}/plugin-api ${exportName}`),
    ...Object.keys(bin).map((program) => `bin ${program}`),
  ];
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
    entry: entryPoints(),
    export: exported(),
    event: eventKinds,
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
