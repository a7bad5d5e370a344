import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: { 'ccr-router': fileURLToPath(new URL('src/index.ts', import.meta.url)) } },
  test: { include: ['tests/**/*.test.ts'], maxWorkers: 2, testTimeout: 60_000, hookTimeout: 60_000 },
});
