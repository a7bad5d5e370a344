// `GET /api/models`. It answers from what has been saved, and starts to fetch the lists that are missing or stale.
import { letOthersRun } from '../../../base/event-loop.js';
import { formatCommand } from '../../../base/shells.js';
import type { Config, Provider } from '../../../config/config.js';
import { locateConfig } from '../../../config/load.js';
import { PRESETS } from '../../../config/presets/index.js';
import { ROLES } from '../../../config/roles.js';
import type { Pool } from '../../../config/schema.js';
import { maskSecrets } from '../../../config/secrets.js';
import { splitTarget } from '../../../config/targets.js';
import { findSkipReason } from '../../../doctor/skip.js';
import type { Engine } from '../../../engine/engine.js';
import { LearnedStore } from '../../../models/learned/store.js';
import { describeTargets, listOfferedModels, listTargetIds, listUserProviders } from '../../../models/listing.js';
import { getListedModels } from '../../../models/lists/lookup.js';
import type { ListRefresher } from '../../../models/lists/refresher.js';
import { Models } from '../../../models/models.js';
import type { ModelEntry, ModelsResponse, ProviderState } from './types.js';

export async function describeModels({
  config,
  models: shared,
  listRefresher,
  services,
}: Engine): Promise<ModelsResponse> {
  // The engine's own caches are small, and a long listing would push out the targets of running sessions.
  const models = new Models(config, shared.lists, new LearnedStore(config.home, (text) => services.log.warn(text)));
  const providers = listUserProviders(config, shared.namedIds).map((provider) =>
    describeProvider(models, listRefresher, provider),
  );
  const listIds = (pool: Pool | undefined): string[] => (pool?.targets ?? []).map((id) => models.resolve(id).id);
  const roles = ROLES.map((role) => ({ role, ids: listIds(config.router[role]) }));
  const rules = (config.router.rules ?? []).map(({ use }) => listIds(use));

  const entries: ModelEntry[] = [];
  for (const row of describeTargets(models, listTargetIds(models, shared.namedIds))) {
    entries.push({
      ...row,
      learned: row.learned.map((note) => maskSecrets(note, config.secrets)),
      provider: splitTarget(row.target).provider,
      roles: roles.filter(({ ids }) => ids.includes(row.target)).map(({ role }) => role),
      rules: rules.flatMap((ids, index) => (ids.includes(row.target) ? index + 1 : [])),
    });
    await letOthersRun();
  }
  return { models: entries, providers, roles: [...ROLES], addProvider: describeAddProvider(config) };
}

function describeProvider(models: Models, refresher: ListRefresher, provider: Provider): ProviderState {
  const { config, lists } = models;
  const { name, unusableReason } = provider;
  if (unusableReason)
    return {
      name,
      source: 'config',
      offered: 0,
      fetching: false,
      unusableReason: maskSecrets(unusableReason, config.secrets),
    };
  const { isFetching, failure } = refresher.refreshProvider(config, provider);
  const isListed = getListedModels(lists, config.home, provider).length > 0;
  const offered = listOfferedModels(models, provider).length;
  return {
    name,
    source: isListed ? 'list' : offered > 0 ? 'catalogue' : 'config',
    offered,
    fetching: isFetching,
    listProblem: failure && maskSecrets(failure, config.secrets),
    skipReason: findSkipReason(config, name),
  };
}

function describeAddProvider({ file, home, inline, foreign, providers }: Config): ModelsResponse['addProvider'] {
  if (inline || foreign) return null;
  const isUsualFile = file === locateConfig({ env: { CCR_HOME: home } }).file;
  return {
    command: formatCommand(['ccr', 'init', ...(isUsualFile ? [] : ['--config', file]), '--add-provider']),
    presets: [...PRESETS.keys()].filter((name) => !providers.get(name)?.declared).sort(),
  };
}
