import type { Provider } from '../../config/config.js';
import { formatMember, type Setting, toJson5Literal } from '../../config/json5/write.js';
import { RESERVED_NAMES } from '../../config/presets/index.js';
import type { Role } from '../../config/roles.js';
import { ROLES } from '../../config/roles.js';
import { formatColumns } from '../common/format.js';
import { ROLE_PURPOSES } from './describe.js';

/** What the user chose. An empty list of targets leaves that work to the default model. */
export interface Choices extends Partial<Record<Role | 'opus', string[]>> {
  /** The options of the `web-search` plugin. */
  searchEngine?: { searxng: string } | { brave: string };
}

export type ProviderEntry = Record<string, string>;

/**
 * Returns the text of the config that `ccr init` writes. It refers to each key by its variable, and holds no key
 * itself.
 */
export function formatInitialConfig(schema: string, providers: [string, ProviderEntry][], choices: Choices): string {
  const { opus = [], searchEngine } = choices;
  const shorten = (targets: string[]): Setting => (targets.length === 1 && targets[0]) || targets;
  const formatRoleLine = (role: Role): string[] =>
    choices[role]?.length ? [`    ${formatMember(role, shorten(choices[role]))},`] : [];
  const ruleLines = [
    "    // Claude Code's opus tier, as in `/model opus` or an agent's `model: opus`, arrives as ccr-opus.",
    `    rules: ${toJson5Literal([{ when: { model: '*opus*' }, use: shorten(opus) }])},`,
  ];
  return [
    '// Edits apply to the next request. `ccr check` validates this file, and `ccr doctor` tries each model.',
    '{',
    `  "$schema": ${toJson5Literal(schema)},`,
    '  version: 1,',
    '',
    "  // A preset's name brings its URL and protocol. Variables come from the environment, then from .env in CCR_HOME.",
    '  providers: {',
    ...providers.map(([name, entry]) => `    ${formatMember(name, entry)},`),
    '  },',
    '',
    '  // Each role takes "provider,model", or a list to try in order. `ccr model` changes them.',
    ...formatColumns(ROLES.map((role) => [`  //   ${role}`, ROLE_PURPOSES[role]])).split('\n'),
    '  router: {',
    ...ROLES.flatMap(formatRoleLine),
    ...(opus.length > 0 ? ruleLines : []),
    '  },',
    ...(searchEngine ? ['', `  plugins: ${toJson5Literal([['web-search', searchEngine]])},`] : []),
    '}',
    '',
  ].join('\n');
}

/** Returns the config's entry for a preset, at `baseUrl` if that is given. */
export function createPresetEntry({ name, preset, keys }: Provider, baseUrl: string | undefined): ProviderEntry {
  const needsKey = preset?.keyVariable && (keys.length > 0 || !(preset.keyOptional || preset.cloud));
  return {
    ...(baseUrl && !RESERVED_NAMES.includes(name) && { preset: name }),
    ...(baseUrl && { baseUrl }),
    ...(needsKey && { apiKey: `\${${preset.keyVariable}}` }),
  };
}
