import { isObject } from '../base/json.js';
import type { Env } from './files.js';

/** The command-line flags that override the config. */
export interface ConfigFlags {
  host?: string;
  port?: number | string;
  debug?: boolean;
}

/**
 * Writes the flags and `CCR_` variables into `content`. Returns a map from each overridden place to a label for error
 * messages, such as `server.port (from --port)`.
 */
export function applyOverrides(content: unknown, flags: ConfigFlags, variables: Env): Map<string, string> {
  const overrides: [name: string, section: string, key: string, value: unknown][] = [
    ['CCR_HOST', 'server', 'host', variables.CCR_HOST],
    ['CCR_PORT', 'server', 'port', variables.CCR_PORT],
    ['CCR_API_KEY', 'server', 'apiKey', variables.CCR_API_KEY],
    ['CCR_MODEL', 'router', 'default', variables.CCR_MODEL],
    ['--host', 'server', 'host', flags.host],
    ['--port', 'server', 'port', flags.port],
    ['--debug', 'log', 'level', flags.debug ? 'debug' : undefined],
  ];
  const overridden = new Map<string, string>();
  for (const [name, section, key, value] of overrides) {
    if (value === undefined || !isObject(content)) continue;
    content[section] ??= {};
    if (isObject(content[section])) content[section][key] = value;
    overridden.set(`${section}.${key}`, `${section}.${key} (from ${name})`);
  }
  return overridden;
}
