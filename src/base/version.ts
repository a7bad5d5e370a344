import { createRequire } from 'node:module';

export const VERSION: string = createRequire(import.meta.url)('ccr-router/package.json').version;
