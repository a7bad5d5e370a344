import type { Caller } from '../clients/caller.js';
import type { ModelChoice } from '../clients/protocol.js';
import { ROLES } from '../config/roles.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import { findForbiddenReason } from './permission.js';

/**
 * Lists the models that a client may ask for: automatic routing, each role that is set, and each target that the config
 * names. Those that the caller may not use are left out.
 */
export function listModelChoices(models: Models, caller?: Caller): ModelChoice[] {
  const isPermitted = (target: Target): boolean => !caller || !findForbiddenReason(target, caller);
  const roles = ROLES.flatMap((role) => {
    const first = models.config.router[role]?.targets.map((id) => models.resolve(id)).find(isPermitted);
    return first ? { id: `ccr-${role}`, label: `${role}: ${first.id}`, facts: first } : [];
  });
  const targets = models
    .listNamedTargets()
    .filter(isPermitted)
    .map((target) => ({
      id: target.id,
      label: `${target.model} at ${target.provider}`,
      facts: target,
    }));
  const routable = !caller?.limits || roles.some(({ id }) => id === 'ccr-default');
  return [...(routable ? [{ id: 'ccr-auto', label: 'Routed by ccr' }] : []), ...roles, ...targets];
}
