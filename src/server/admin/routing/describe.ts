// `/api/routing`, which lists the roles with their targets' health, and changes a role in the config file.
import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { RouterError } from '../../../base/errors.js';
import { errorMessage } from '../../../base/thrown.js';
import { setRole } from '../../../config/edit.js';
import type { Role } from '../../../config/roles.js';
import { ROLES } from '../../../config/roles.js';
import { normaliseTargetId, type Pool, type Rule } from '../../../config/schema.js';
import { maskSecrets } from '../../../config/secrets.js';
import { findTargetProblem } from '../../../config/targets.js';
import type { Engine } from '../../../engine/engine.js';
import { isCoolingDown } from '../../../store/counters/health.js';
import type { AttemptRow, RequestRow } from '../../../store/history/types.js';
import { toInputError } from '../input.js';
import { MASK } from '../masked-config.js';
import type { RoutingResponse, TargetState } from './types.js';

const RECENT_MS = 60 * 60_000;
const MAX_RECENT_ROWS = 1000;

type TimedAttempt = AttemptRow & { time: number };

export async function describeRouting({ liveConfig, history, services }: Engine): Promise<RoutingResponse> {
  const { config, models } = liveConfig.current;
  const { rows } = await history.listRequests({ since: Date.now() - RECENT_MS, limit: MAX_RECENT_ROWS });
  const attempts = listAttempts(rows);

  const describeTarget = async (id: string): Promise<TargetState> => {
    const target = models.resolve(id);
    const targetAttempts = attempts.filter((attempt) => attempt.target === target.id);
    const failures = targetAttempts.flatMap(({ time, failure }) => (failure ? { time, message: failure.message } : []));
    const [cooldown] = await services.health.getCooldowns([target.id]);
    const [latest] = targetAttempts;
    return {
      id: target.id,
      health: isCoolingDown(cooldown) ? 'resting' : !latest ? 'idle' : latest.failure ? 'failing' : 'healthy',
      attempts: targetAttempts.length,
      failures: failures.length,
      lastFailure: failures[0] ?? null,
      contextWindow: target.contextWindow ?? null,
      price: target.price ? { input: target.price.input, output: target.price.output } : null,
    };
  };
  const describePool = (pool: Pool | undefined): Promise<TargetState[]> =>
    Promise.all((pool?.targets ?? []).map(describeTarget));
  const { rules = [] } = config.router;

  return {
    file: config.file,
    editable: !liveConfig.problem && !config.inline && !config.foreign && isWritable(config.file),
    problem: liveConfig.problem ? maskSecrets(liveConfig.problem, config.secrets) : null,
    roles: await Promise.all(ROLES.map(async (role) => ({ role, targets: await describePool(config.router[role]) }))),
    rules: await Promise.all(
      rules.map(async ({ when, use }) => ({ when: maskCondition(when), targets: await describePool(use) })),
    ),
    choices: [...models.namedIds],
  };
}

export async function changeRole(engine: Engine, role: Role, targets: string[]): Promise<RoutingResponse> {
  const { liveConfig } = engine;
  const { file, providers, secrets, foreign } = liveConfig.current.config;
  const createError = (reason: string): RouterError =>
    new RouterError('invalid', `The config was not changed. ${maskSecrets(reason, secrets)}`);
  if (foreign) throw createError(`${file} ${foreign.readOnlyMessage}.`);
  // While the file has a broken edit, the running config's providers may differ from the file's, so the targets cannot
  // be checked.
  if (liveConfig.problem) throw createError(`Mend this first: ${liveConfig.problem}`);
  const problems = targets.flatMap((id, index) => {
    const message = findTargetProblem(providers, id);
    return message ? { place: `targets[${index}]`, message } : [];
  });
  if (role === 'default' && targets.length === 0) {
    problems.push({ place: 'targets', message: 'the default role needs at least one "provider,model"' });
  }
  if (problems.length > 0) throw toInputError(problems);

  if (liveConfig.current.config.inline) throw createError('it was given by a program, and has no file');
  try {
    setRole(file, role, targets);
  } catch (error) {
    throw createError(errorMessage(error));
  }
  await liveConfig.refresh();
  const applies =
    liveConfig.problem ||
    isDeepStrictEqual(liveConfig.current.config.router[role]?.targets ?? [], targets.map(normaliseTargetId));
  const notice = `The change is saved, but CCR_MODEL or the project's .ccr.json5 overrides ${role} here.`;
  return { ...(await describeRouting(engine)), ...(!applies && { notice }) };
}

/**
 * Returns the attempts of these requests, the latest to end first. Probes and cancelled attempts are left out, because
 * they say nothing about the target's health.
 */
function listAttempts(rows: RequestRow[]): TimedAttempt[] {
  return rows
    .flatMap((row) =>
      row.attempts
        .toReversed()
        .map((attempt) => ({ ...attempt, time: row.time + attempt.startMs + attempt.durationMs })),
    )
    .filter(({ failure, probe }) => failure?.kind !== 'cancelled' && !probe)
    .sort((a, b) => b.time - a.time);
}

/** Masks the header values in a rule's condition, since they may be secrets. */
function maskCondition(when: Rule['when']): Rule['when'] {
  if (!when.header) return when;
  return { ...when, header: Object.fromEntries(Object.keys(when.header).map((name) => [name, MASK])) };
}

function isWritable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
