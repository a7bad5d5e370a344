import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { defineConfig, type Plugin } from 'vitest/config';

const inRoot = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

/** The tests run the source, but a worker thread cannot load TypeScript. So each worker's URL is pointed at the build. */
const useBuiltWorkers: Plugin = {
  name: 'use-built-workers',
  transform(code, file) {
    const built = pathToFileURL(inRoot(path.join('dist', path.relative(inRoot('.'), file)).replaceAll(path.sep, '/')));
    const changed = code.replace(/(?<=worker\.js["'], )import\.meta\.url/g, () => JSON.stringify(built));
    return changed === code ? undefined : { code: changed, map: null };
  },
};

export default defineConfig(({ mode }) => {
  const fuzzSeconds = process.env.CCR_FUZZ_SECONDS ?? (mode === 'fuzz' ? '30' : '0');
  return {
    plugins: [useBuiltWorkers],
    resolve: {
      alias: {
        'ccr-router/plugin-api': inRoot('src/plugin-api/index.ts'),
        'ccr-router': inRoot('src/index.ts'),
        // The history's worker runs from dist, and two copies of SQLite in one process ignore each other's locks.
        '@photostructure/sqlite': inRoot('dist/node_modules/@photostructure/sqlite/dist/index.mjs'),
      },
    },
    test: {
      include: ['tests/**/*.test.ts'],
      env: { CCR_FUZZ_SECONDS: fuzzSeconds },
      coverage: {
        include: ['{src,plugins,transformers}/**/*.ts'],
        exclude: ['src/dashboard/**'],
        reporter: ['text-summary', 'html'],
      },
      maxWorkers: 2,
      testTimeout: 60_000 + Number(fuzzSeconds) * 1000,
      hookTimeout: 60_000,
    },
  };
});
