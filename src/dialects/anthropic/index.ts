import type { Dialect } from '../dialect.js';

export const anthropic: Dialect | undefined = undefined;
