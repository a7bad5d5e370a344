import type { Config } from '../config/config.js';
import { ROLES } from '../config/schema.js';
import { namedTargets } from '../config/targets.js';

export interface ModelChoice {
  id: string;
  label: string;
}

/** What a client may ask for: automatic routing, each role that is set, and each target that the config names. */
export function modelChoices(config: Config): ModelChoice[] {
  const roles = ROLES.flatMap((role) => {
    const [first] = config.router[role]?.targets ?? [];
    return first ? { id: `ccr-${role}`, label: `${role}: ${first}` } : [];
  });
  const targets = namedTargets(config).map(({ id, provider, model }) => ({ id, label: `${model} at ${provider}` }));
  return [{ id: 'ccr-auto', label: 'Routed by ccr' }, ...roles, ...targets];
}

/** One entry holds both Anthropic's fields and OpenAI's, so either kind of client reads the same list. */
export function modelEntry({ id, label }: ModelChoice): Record<string, string | number> {
  return {
    id,
    type: 'model',
    display_name: label,
    created_at: '1970-01-01T00:00:00Z',
    object: 'model',
    created: 0,
    owned_by: 'ccr',
  };
}
