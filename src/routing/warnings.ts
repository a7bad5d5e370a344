// Warnings about a config that depend on the facts of its targets, which are not yet known while the config is read.

import { errorMessage } from '../base/thrown.js';
import type { RouterFile } from '../config/config.js';
import { listPools } from '../config/pools.js';
import { PRESETS } from '../config/presets/index.js';
import { fillRates } from '../config/rates.js';
import type { Pool } from '../config/schema.js';
import { maskSecrets } from '../config/secrets.js';
import { resolveBaseline } from '../models/baseline.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import { explainPool } from './explain.js';
import { formatNoTargetAdvice, inheritDataCollection, listAllowedTargets } from './filters.js';

/** A warning about one role or rule. */
export interface PoolWarning {
  file: string;
  /** The pool's place in the file, such as `router.think`. */
  place: string;
  /** The rest of a sentence that starts with the pool's name. */
  text: string;
}

/** Returns every warning about the config: those found while it was loaded, and those that need model facts. */
export function listConfigWarnings(models: Models): string[] {
  const { warnings, secrets } = models.config;
  const found = [...checkBaseline(models), ...checkDescribeImages(models), ...checkPresetNames(models)];
  return [
    ...warnings,
    ...listPoolWarnings(models).map(formatPoolWarning),
    ...found.map((warning) => maskSecrets(warning, secrets)),
  ];
}

export function listPoolWarnings(models: Models): PoolWarning[] {
  const { secrets, routerFiles } = models.config;
  return [
    ...routerFiles.flatMap((routerFile) => [...checkPreferences(models, routerFile), ...checkRules(routerFile)]),
    ...checkDataCollection(models, routerFiles[0]),
    ...checkExecutePrice(models),
  ].map((warning) => ({ ...warning, text: maskSecrets(warning.text, secrets) }));
}

export function formatPoolWarning({ file, place, text }: PoolWarning): string {
  return `${file}: ${place} ${text}`;
}

/** A pool whose filters leave no target is only a warning, because the other roles still work. */
function* checkPreferences(models: Models, { file, router }: RouterFile): Generator<PoolWarning> {
  for (const [place, pool] of listPools(router)) {
    const { ignore, order, allowFallbacks, dataCollection, quantizations } = pool;
    if (!(ignore || order || allowFallbacks === false || dataCollection || quantizations)) continue;
    const { targets, reasons } = listAllowedTargets(models, pool);
    if (targets.length === 0) {
      yield { file, place, text: `cannot be used. ${formatNoTargetAdvice(reasons)}` };
      continue;
    }
    for (const [id, { reason, isByFacts }] of explainPool(models, pool).ruledOut) {
      // The filters on facts are meant to choose among the targets. The others contradict the list beside them.
      if (!isByFacts) yield { file, place, text: `never uses ${id}: ${reason}` };
    }
    if (order?.length && !targets.some(({ provider }) => order.includes(provider)))
      yield { file, place, text: `has no target at ${order.join(' or ')} to put first, so its order has no effect` };
  }
}

function* checkRules({ file, router: { rules = [] } }: RouterFile): Generator<PoolWarning> {
  const index = rules.findIndex(({ when }) => Object.keys(when).length === 0);
  if (index < 0) return;
  const text = 'has no condition, so it takes requests before any role or later rule can';
  yield { file, place: `router.rules[${index}].use`, text };
}

/**
 * A user who denies data collection on `default` probably expects that everywhere, so each pool that may still collect
 * data gets a warning. `image` and `longContext` inherit the denial, and get one only if it leaves them no target.
 */
function* checkDataCollection(models: Models, { file, router }: RouterFile): Generator<PoolWarning> {
  if (router.default?.dataCollection !== 'deny') return;
  const mayCollect = ({ collectsData }: Target): boolean => collectsData !== false;
  for (const [place, pool] of listPools(router)) {
    if (pool.dataCollection === 'deny') continue;
    if (place === 'router.image' || place === 'router.longContext') {
      if (listAllowedTargets(models, inheritDataCollection(router.default, pool)).targets.length > 0) continue;
      yield { file, place, text: 'takes nothing from router.default, until it has a model with collectsData: false' };
    } else if (!pool.dataCollection && listAllowedTargets(models, pool).targets.some(mayCollect)) {
      yield { file, place, text: 'may collect data, unlike router.default. Give it dataCollection: "deny" or "allow"' };
    }
  }
}

/** Most of a session's bill is for reading the cache, and a hand-over adds the cost of filling a second one. */
function* checkExecutePrice(models: Models): Generator<PoolWarning> {
  const { router, routerFiles } = models.config;
  const findFirst = (pool: Pool | undefined): Target | undefined => pool && listAllowedTargets(models, pool).targets[0];
  const cheap = findFirst(router.execute);
  const strong = cheap && findFirst(router.default);
  if (!cheap?.price || !strong?.price || cheap.id === strong.id) return;
  const [cheapRead, strongRead] = [fillRates(cheap.price).cacheRead, fillRates(strong.price).cacheRead];
  if (cheapRead === 0 || cheapRead < strongRead) return;
  const { file } = routerFiles.findLast((candidate) => candidate.router.execute) ?? routerFiles[0];
  const rates = `${cheap.id} reads cached tokens at $${cheapRead} a million, and ${strong.id} at $${strongRead}`;
  const advice =
    cheap.price.cacheRead === undefined ? 'Add its cacheRead price if it has one' : 'Choose a cheaper model';
  yield {
    file,
    place: 'router.execute',
    text: `cannot pay for its hand-over: ${rates}. ${advice}, or remove the role`,
  };
}

/** An entry with its own `baseUrl` takes most presets only through `preset`. With no key, that was probably meant. */
function* checkPresetNames({ config }: Models): Generator<string> {
  for (const { name, preset, keys, forwardAuth } of config.providers.values()) {
    if (preset || keys.length > 0 || forwardAuth || !PRESETS.get(name)?.keyVariable) continue;
    yield `${config.file}: providers.${name} has its own baseUrl and no apiKey. To use the preset, add preset: "${name}"`;
  }
}

function* checkDescribeImages({ config: { file, plugins, router } }: Models): Generator<string> {
  const names = plugins.map(([name]) => name);
  if (!names.includes('describe-images')) return;
  if (names.includes('legacy:routing'))
    yield `${file}: describe-images sees no image, since legacy:routing handles them first. Remove one of the two.`;
  if (!router.image)
    yield `${file}: describe-images has no model to ask, so images are left out. Set router.image to one with vision.`;
}

/** A baseline with no price is only a warning. Routing does not need it, and a model list may yet supply the price. */
function* checkBaseline(models: Models): Generator<string> {
  try {
    if (models.config.history.baseline) resolveBaseline(models);
  } catch (error) {
    yield errorMessage(error);
  }
}
