// Compiles the source into dist, and joins its modules into fewer files: Node spends most of a start on finding and
// reading them.
import path from 'node:path';
import { build } from 'rolldown';

/** The modules that keep their own path in dist. */
const ENTRIES = [
  // Named in package.json.
  'src/index',
  'src/plugin-api/index',
  'src/cli/main',
  // Run as a process or a thread.
  'src/cli/launch/router/main',
  'src/capture/monitor/worker',
  'src/messages/tokenizer-worker',
  'src/store/history/worker',
  'plugins/workspace/symbols/worker',
  // Imported by scripts, benchmarks and the tests' child processes, which cannot load TypeScript.
  'src/base/heap-budget',
  'src/base/thread',
  'src/base/validation',
  'src/cli/common/builtins',
  'src/cli/setup/describe',
  'src/config/edit',
  'src/config/presets/index',
  'src/config/quirks',
  'src/config/schema',
  'src/models/catalogue/models-dev',
  'src/models/catalogue/names',
  'src/models/catalogue/table',
  'src/models/stated-facts',
  'src/store/database',
  'src/store/history/index',
  'src/store/status/files',
  'plugins/memory/memories',
  'plugins/memory/store',
  'plugins/token-saver',
];

/** The programs that must start quickly, each by the module that imports the rest of it. */
const PROGRAMS = {
  router: 'src/cli/launch/router/main.ts',
  routes: 'src/server/app.ts',
  serve: 'src/cli/serve.ts',
  launcher: 'src/cli/code.ts',
  spawner: 'src/cli/launch/router/process.ts',
  statusline: 'src/cli/status-line/line.ts',
  history: 'src/store/history/worker.ts',
  plugins: 'src/plugin-api/index.ts',
};

/** Returns this module, and every one that imports it as it loads, directly or through others. */
function listImporters(id, graph) {
  const importers = new Set([id]);
  for (const importer of importers) for (const next of graph.getModuleInfo(importer).importers) importers.add(next);
  return importers;
}

/**
 * Modules share a file if the same programs need them, so none of these programs loads code that it does not use.
 * Rolldown places the modules that none of them needs.
 */
function nameFile(id, graph) {
  // A program's own file runs it, so no other module may share that file.
  if (/(main|worker)\.ts$/.test(id)) return undefined;
  const importers = listImporters(id, graph);
  const programs = Object.keys(PROGRAMS).filter((name) => importers.has(path.resolve(PROGRAMS[name])));
  if (programs.length === 0) return undefined;
  // The server's folder is kept apart, or a command that shares one module with the routes would load Fastify.
  return (id.startsWith(path.resolve('src/server')) ? [...programs, 'server'] : programs).join('-');
}

/**
 * Dependencies stay where npm installs them, so that `npm audit` and `npm update` act on the code that runs. The
 * exception is zod, whose hundred files are slow to load: it is pinned, so the copy is the version that npm sees.
 */
function isExternal(id, importer) {
  // Plugins are offered the whole of zod. Taking that from the installed package lets the copy drop what we do not use.
  if (id === 'zod') return importer.endsWith('plugin-file.ts');
  return !/^(\.|ccr-router)/.test(id) && !path.isAbsolute(id);
}

await build({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `${name}.ts`])),
  platform: 'node',
  resolve: { alias: { 'ccr-router/plugin-api': path.resolve('src/plugin-api/index.ts') } },
  external: isExternal,
  preserveEntrySignatures: 'allow-extension',
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    codeSplitting: { groups: [{ name: nameFile, debugName: 'programs' }], includeDependenciesRecursively: false },
    minifyInternalExports: false,
    sourcemap: true,
  },
});
