// claude-code-router's config, read in place: it is converted to our format on every load, and never written.
import path from 'node:path';
import { isObject } from '../base/json.js';
import type { ForeignFormat } from '../config/foreign.js';
import { userHome } from '../config/paths.js';
import { convert } from './convert.js';

export const LEGACY_FORMAT: ForeignFormat = {
  fileIn: (env) => path.join(userHome(env), '.claude-code-router', 'config.json'),
  recognises: (content) => isObject(content) && Array.isArray(content.Providers ?? content.providers),
  readOnly: "is claude-code-router's file, which ccr reads and never writes. Edit it, or run `ccr import` first",
  convert,
};
