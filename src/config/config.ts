// The config as the router uses it: checked, with variables expanded and presets applied.

import type { Api } from './apis.js';
import type { Env } from './files.js';
import type { Foreign } from './foreign.js';
import type { Preset } from './presets/preset.js';
import type { Quirks } from './quirks.js';
import type { ConfigFile, ModelSettings, PluginSetting, ProviderSettings, RouterSettings } from './schema.js';

export interface Timeouts {
  connectMs: number;
  firstByteMs: number;
  idleMs: number;
}

export interface Network {
  /** From the proxy variables. A provider's own `proxy` comes first. */
  httpProxy: string | undefined;
  httpsProxy: string | undefined;
  noProxy: string[];
  /** Certificate authorities to trust besides Node's own. */
  caFiles: string[];
}

export interface Cloud {
  name: NonNullable<Preset['cloud']>;
  /** Those of the config's variables that its library is told of. */
  variables: Env;
}

export interface Provider extends Pick<ProviderSettings, 'proxy' | 'maxConcurrent' | 'forwardAuth' | 'agent'> {
  name: string;
  api: Api;
  baseUrl: string;
  keys: string[];
  headers: Record<string, string>;
  stream: boolean;
  timeouts: Timeouts;
  network: Network;
  /** Whose credentials authorise a request that has no key. */
  cloud: Cloud | undefined;
  preset: Preset | undefined;
  quirks: Partial<Quirks>;
  transformers: PluginSetting[];
  models: Map<string, ModelSettings>;
  /** The config's variables, for a provider that is a program. A function, so that printing never shows them. */
  variables(): Env;
  /** It has an entry in the user's config, and is not merely a preset. */
  written: boolean;
  /** Why it cannot be used, such as an unset variable. That is a mistake only once something routes to it. */
  unusable?: string;
}

export interface RouterFile {
  file: string;
  router: RouterSettings;
}

export interface Config extends Pick<ConfigFile, 'server' | 'log' | 'history' | 'launch' | 'redis' | 'plugins'> {
  /** Where the config is, or would be if `exists` were true. */
  file: string;
  exists: boolean;
  /** It was given as an object, so `file` is not its source. */
  inline: boolean;
  /** Set when `file` is in another program's format. */
  foreign?: Foreign;
  /** `CCR_HOME`. */
  home: string;
  /** The project's `.ccr.json5`, when one is in use. */
  projectFile?: string;
  providers: Map<string, Provider>;
  /** The user's router settings, with the project's laid over them. */
  router: RouterSettings;
  /** The same settings before they were merged, so that a warning can name the file that it is about. */
  routerFiles: [user: RouterFile, project?: RouterFile];
  /** Every key that must stay out of errors and logs. */
  secrets: string[];
  /** The warnings found while loading. To show warnings to the user, use `listConfigWarnings`, which adds more. */
  warnings: string[];
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export function setUpAdvice({ file, exists, foreign }: Config): string {
  if (foreign) return `No default model is set. ${file} ${foreign.readOnly}.`;
  return [
    exists
      ? `No default model is set. Run \`ccr model\`, or add one to ${file}, like this:`
      : `No provider is set up. Run \`ccr init\`, or create ${file}, like this:`,
    '  {',
    '    providers: { openrouter: { apiKey: "${OPENROUTER_API_KEY}" } },',
    '    router: { default: "openrouter,qwen/qwen3-coder" },',
    '  }',
  ].join('\n');
}
