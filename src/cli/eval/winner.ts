// Writes the winner of an evaluation to a role of the user's config.
import { type ConfigSource, readConfigToEdit } from '../../config/load.js';
import type { Role } from '../../config/roles.js';
import type { Evaluation } from '../../store/evaluations.js';
import { changeOwnRole } from '../setup/change-role.js';
import type { Contestant } from './contestants.js';

/** Finds out before any money is spent that the role could not be written. */
export function assertCanSetRole(source: ConfigSource, contestants: Contestant[]): void {
  if (!contestants.some(({ isTarget }) => isTarget))
    throw new Error('--set-role writes a target, and every contestant is a config file.');
  const { file, raw } = readConfigToEdit(source);
  if (raw === undefined) throw new Error(`--set-role writes to ${file}, and there is no such file. Run \`ccr init\`.`);
}

export function setWinnerAsRole(
  source: ConfigSource,
  role: Role,
  contestants: Contestant[],
  summary: Evaluation,
): void {
  const winner = contestants.find(({ name }) => name === summary.winner);
  const unchanged = `so ${role} was not changed.`;
  if (!summary.complete) throw new Error(`The evaluation was stopped early, ${unchanged}`);
  if (!winner) throw new Error(`There is no winner, ${unchanged}`);
  if (!winner.isTarget) throw new Error(`The winner, ${winner.name}, is a config file and not a target, ${unchanged}`);
  changeOwnRole(source, role, [winner.name]);
}
