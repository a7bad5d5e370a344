// Lists the pools in the router settings, and finds the problems in them that can be seen from the config alone.

import type { Problem } from '../base/validation.js';
import type { Config } from './config.js';
import { ROLES } from './roles.js';
import type { Pool, RouterSettings } from './schema.js';
import { describeUnknownProvider, findTargetProblem } from './targets.js';

/** Returns every pool of the router, each with its place in the config. */
export function listPools(router: RouterSettings): [place: string, pool: Pool][] {
  return [
    ...ROLES.flatMap((role): [string, Pool][] => (router[role] ? [[`router.${role}`, router[role]]] : [])),
    ...(router.rules ?? []).map(({ use }, index): [string, Pool] => [`router.rules[${index}].use`, use]),
  ];
}

/** Returns the targets of every pool, as they are written. One that is in several pools is repeated. */
export function listPooledIds(router: RouterSettings): string[] {
  return listPools(router).flatMap(([, pool]) => pool.targets);
}

/** Finds the targets that cannot be routed to, and the unknown provider names in `order` and `ignore`. */
export function* findRouterProblems(
  providers: Config['providers'],
  router: RouterSettings,
  checkTarget = (id: string): string | undefined => findTargetProblem(providers, id),
): Generator<Problem> {
  for (const [place, pool] of listPools(router)) {
    for (const message of new Set(pool.targets.map(checkTarget))) if (message) yield { place, message };
    for (const key of ['order', 'ignore'] as const) {
      for (const name of pool[key]?.filter((listed) => !providers.has(listed)) ?? []) {
        yield { place: `${place}.${key}`, message: describeUnknownProvider(providers, name) };
      }
    }
  }
}
