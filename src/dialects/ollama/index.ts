import type { Dialect } from '../dialect.js';

export const ollama: Dialect | undefined = undefined;
