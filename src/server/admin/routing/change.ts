// Changes a role in the config file.
import { RouterError } from '../../../base/errors.js';
import { errorMessage } from '../../../base/thrown.js';
import { getWrittenRole, setRole } from '../../../config/edit.js';
import { readJson5 } from '../../../config/files.js';
import type { Role } from '../../../config/roles.js';
import { maskSecrets } from '../../../config/secrets.js';
import type { Engine } from '../../../engine/engine.js';
import { describeRouting } from './describe.js';
import { findOverridingSource } from './overrides.js';
import { findReadOnlyReason, toWrittenRole } from './own-config.js';
import { reviewRole } from './review.js';
import type { RoleReview, RoutingResponse } from './types.js';

export interface RoleChange {
  targets: string[];
  /** The revision of the role that the change was made from. Without it, the role is replaced whatever it holds. */
  revision?: string | undefined;
}

/** The role in the file is no longer the one that the change was made from. */
export class EditConflict extends Error {}

export function reviewChange(engine: Engine, role: Role, targets: string[]): RoleReview {
  const reason = findReadOnlyReason(engine);
  if (reason) throw new RouterError('invalid', maskSecrets(reason, engine.config.secrets));
  return reviewRole(engine, role, getWrittenRole(readJson5(engine.config.file), role), targets);
}

export async function changeRole(engine: Engine, role: Role, change: RoleChange): Promise<RoutingResponse> {
  const warnings = saveRole(engine, role, change);
  await engine.liveConfig.refresh();
  const source = findOverridingSource(engine, role);
  const notice = source && `The change is saved, but ${source} overrides ${role} here.`;
  return { ...(await describeRouting(engine)), notice, warnings };
}

/** Returns the warnings about the change. It is checked against the file while the file is locked. */
function saveRole(engine: Engine, role: Role, { targets, revision }: RoleChange): string[] {
  const { file, secrets } = engine.config;
  let warnings: string[] = [];
  const check = (written: unknown): void => {
    if (revision !== undefined && revision !== toWrittenRole(written).revision)
      throw new EditConflict(`The config was not changed, because ${role} has been edited in ${file} meanwhile.`);
    const review = reviewRole(engine, role, written, targets);
    const errors = review.hints.flatMap(({ isError, index, message }) =>
      isError ? `Target ${index + 1}: ${message}` : [],
    );
    if (review.error || errors.length > 0) throw new Error(review.error ?? errors.join(' '));
    warnings = [...review.warnings, ...review.hints.map(({ message }) => message)];
  };
  try {
    const reason = findReadOnlyReason(engine);
    if (reason) throw new Error(reason);
    setRole(file, role, targets, check);
  } catch (error) {
    if (error instanceof EditConflict) throw error;
    throw new RouterError('invalid', `The config was not changed. ${maskSecrets(errorMessage(error), secrets)}`);
  }
  return warnings;
}
