import type { JsonObject } from '../base/json.js';
import type { Config } from '../config/config.js';
import { type ModelFacts, ROLES } from '../config/schema.js';
import { namedTargets, resolveTarget, type Target } from '../config/targets.js';
import type { Caller } from '../engine/exchange.js';
import { whyForbidden } from './permission.js';

export interface ModelChoice {
  id: string;
  label: string;
  facts?: ModelFacts;
}

/** What a client may ask for: automatic routing, each role that is set, and each target that the config names. */
export function listModelChoices(config: Config, caller?: Caller): ModelChoice[] {
  const isPermitted = (target: Target): boolean => !caller || !whyForbidden(target, caller);
  const roles = ROLES.flatMap((role) => {
    const first = config.router[role]?.targets.map((id) => resolveTarget(config, id)).find(isPermitted);
    return first ? { id: `ccr-${role}`, label: `${role}: ${first.id}`, facts: first } : [];
  });
  const targets = namedTargets(config)
    .filter(isPermitted)
    .map((target) => ({
      id: target.id,
      label: `${target.model} at ${target.provider}`,
      facts: target,
    }));
  const routable = !caller?.limits || roles.some(({ id }) => id === 'ccr-default');
  return [...(routable ? [{ id: 'ccr-auto', label: 'Routed by ccr' }] : []), ...roles, ...targets];
}

/** One entry holds both Anthropic's fields and OpenAI's, so either kind of client reads the same list. */
export function modelEntry({ id, label, facts = {} }: ModelChoice): JsonObject {
  return {
    id,
    type: 'model',
    display_name: label,
    created_at: '1970-01-01T00:00:00Z',
    max_input_tokens: facts.contextWindow,
    max_tokens: facts.maxOutput,
    capabilities: facts.vision === undefined ? undefined : { image_input: { supported: facts.vision } },
    object: 'model',
    created: 0,
    owned_by: 'ccr',
  };
}
