import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const inRoot = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

export default defineConfig(({ mode }) => {
  const fuzzSeconds = process.env.CCR_FUZZ_SECONDS ?? (mode === 'fuzz' ? '30' : '0');
  return {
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
