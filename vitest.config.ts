import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => {
  const fuzzSeconds = process.env.CCR_FUZZ_SECONDS ?? (mode === 'fuzz' ? '30' : '0');
  return {
    resolve: { alias: { 'ccr-router': fileURLToPath(new URL('src/index.ts', import.meta.url)) } },
    test: {
      include: ['tests/**/*.test.ts'],
      env: { CCR_FUZZ_SECONDS: fuzzSeconds },
      maxWorkers: 2,
      testTimeout: 60_000 + Number(fuzzSeconds) * 1000,
      hookTimeout: 60_000,
    },
  };
});
