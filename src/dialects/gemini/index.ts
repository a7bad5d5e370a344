import type { Dialect } from '../dialect.js';

export const gemini: Dialect | undefined = undefined;
