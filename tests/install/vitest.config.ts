// These checks need the npm registry, so `npm test` leaves them to `npm run check:install`.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['tests/install/*.check.ts'], reporters: ['verbose'], testTimeout: 600_000, hookTimeout: 600_000 },
});
