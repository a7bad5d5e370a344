import { type Argument, Option } from 'commander';
import { PRESETS } from '../../config/presets/index.js';
import { ROLES } from '../../config/roles.js';
import { splitTarget } from '../../config/targets.js';
import { loadConfigWithoutClasses } from '../common/command.js';
import { ROLE_PURPOSES } from '../setup/describe.js';

export interface Candidate {
  value: string;
  description?: string;
}

/**
 * Lists what a flag or an argument takes: its choices, or else what its placeholder calls for. `<role>`, `<preset>`,
 * and `<target>` or `<provider,model>` are known, and `|` joins several.
 */
export async function listValues(
  field: Option | Argument | undefined,
  typed: string,
  configFile: string | undefined,
): Promise<Candidate[]> {
  if (!field) return [];
  if (field.argChoices) return field.argChoices.map((value) => ({ value }));
  const placeholder =
    field instanceof Option ? (/[<[]([\w,|]+)(\.\.\.)?[>\]]/.exec(field.flags)?.[1] ?? '') : field.name();
  const takes = (...kinds: string[]): boolean => placeholder.split('|').some((kind) => kinds.includes(kind));
  const names = [
    ...(takes('preset') ? PRESETS.keys() : []),
    ...(takes('target', 'targets', 'provider,model') ? await listTargets(typed, configFile).catch(() => []) : []),
  ];
  const roles = takes('role') || field.name() === 'route' ? ROLES : [];
  return [
    ...roles.map((value) => ({ value, description: ROLE_PURPOSES[value] })),
    ...names.map((value) => ({ value })),
  ];
}

/** Lists the config's targets and, once a provider and its comma are typed, its known models. It contacts nothing. */
async function listTargets(typed: string, configFile: string | undefined): Promise<string[]> {
  const [{ Models }, { SavedLists }, { listOfferedModels }] = await Promise.all([
    import('../../models/models.js'),
    import('../../models/lists/saved-lists.js'),
    import('../../models/listing.js'),
  ]);
  const config = loadConfigWithoutClasses({ configFile, projectDir: process.cwd() });
  const lists = new SavedLists();
  // The user's own targets are offered even where a project's file replaces them.
  const named = config.routerFiles.flatMap(({ router }) => [...new Models({ ...config, router }, lists).namedIds]);
  const provider = typed.includes(',') ? config.providers.get(splitTarget(typed).provider) : undefined;
  if (!provider) return [...new Set(named)];
  const offered = listOfferedModels(new Models(config, lists), provider);
  return [...new Set([...named, ...offered.map((model) => `${provider.name},${model}`)])];
}
