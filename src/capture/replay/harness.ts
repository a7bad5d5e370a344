// Implements the public `runTransformer`, which runs one transformer on a fixture for its author's tests.
import fs from 'node:fs';
import path from 'node:path';
import { cloneJson } from '../../base/json.js';
import { didYouMean } from '../../base/text.js';
import type { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';
import { splitTarget } from '../../config/targets.js';
import { DEFAULT_TRANSFORMERS } from '../../engine/loaded-config.js';
import { importFile } from '../../engine/plugins/plugin-file.js';
import { type Builtins, isPath } from '../../engine/plugins/plugin-module.js';
import { parseRequest } from '../../messages/parse-request.js';
import type { Loader } from '../../plugin-api/plugin.js';
import type { Fixture, TransformerResult } from '../../plugin-api/testing.js';
import { readFixture } from './fixture.js';
import { normaliseIds } from './ids.js';
import { replayRequest, withScratchFolder } from './run.js';

const UNDER_TEST = 'under-test';

export async function runHarness(
  transformer: unknown,
  given: Fixture | string,
  options: unknown,
  builtins: Builtins,
): Promise<TransformerResult> {
  const fixture = readFixture(given);
  const exported = typeof transformer === 'string' ? await loadExport(transformer, builtins) : transformer;
  // The options are passed directly. The config would expand variables in them, and can hold only JSON.
  const createTransformer = (_: unknown, loader: Loader): unknown =>
    typeof exported === 'function' ? exported(options ?? {}, loader) : exported;
  const modules = new Map(builtins.modules).set(UNDER_TEST, async () => ({ default: createTransformer }));

  const { calls, answer, trace, unanswered } = await withScratchFolder((folder) =>
    replayRequest({
      config: createFixtureConfig(fixture, folder),
      builtins: { ...builtins, modules },
      dataDir: folder,
      request: parseRequest(cloneJson(fixture.request)),
      headers: fixture.headers,
      target: fixture.target,
      capturedCalls: [{ ...fixture, side: false }],
    }),
  );
  if (unanswered) throw new Error(`A fixture holds one reply: ${unanswered}.`);
  const normalise = <T>(value: T): T => normaliseIds(value, fixture.request);
  const upstream = calls.at(-1)?.upstream;
  return {
    ...(upstream && { upstream: normalise(upstream) }),
    ...normalise(answer),
    notes: normalise(trace.noteLines),
  };
}

/** Returns the default export of a built-in or a file. */
async function loadExport(name: string, { modules, loadEntry }: Builtins): Promise<unknown> {
  if (isPath(name)) {
    const file = path.resolve(name);
    if (!fs.existsSync(file)) throw new Error(`There is no file ${file}. A path starts from the current folder.`);
    return importFile(file, await loadEntry(), () => {});
  }
  const load = modules.get(name);
  if (!load) throw new Error(`There is no built-in "${name}". ${didYouMean(name, modules.keys())}`);
  return (await load()).default;
}

/** Returns a config whose only target is the fixture's, and whose only transformer is the one under test. */
function createFixtureConfig(
  { api, target, model: facts, stream }: ReturnType<typeof readFixture>,
  home: string,
): Config {
  const { provider: name, model } = splitTarget(target);
  const transformers = [...DEFAULT_TRANSFORMERS.map(([name]) => `-${name}`), UNDER_TEST];
  const entry = { api, baseUrl: 'https://provider.invalid', stream, transformers, models: { [model]: facts } };
  const config = loadConfig({ env: { CCR_HOME: home }, config: { providers: { fixture: entry } } });
  // The provider gets its real name only after loading, because a preset's name would add that preset's transformers.
  const provider = config.providers.get('fixture');
  return {
    ...config,
    file: path.resolve('runTransformer()'),
    providers: new Map(provider && [[name, { ...provider, name }]]),
    router: { default: { targets: [target] }, retries: 0 },
  };
}
