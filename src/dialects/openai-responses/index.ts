import type { Dialect } from '../dialect.js';

export const openaiResponses: Dialect | undefined = undefined;
