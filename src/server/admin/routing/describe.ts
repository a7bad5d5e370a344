// Lists the roles and rules, with their targets' health and what their preferences do.
import type { Config } from '../../../config/config.js';
import { getWrittenRole } from '../../../config/edit.js';
import { readJson5 } from '../../../config/files.js';
import { listPools } from '../../../config/pools.js';
import { ROLES } from '../../../config/roles.js';
import type { Pool, Rule } from '../../../config/schema.js';
import { maskSecrets } from '../../../config/secrets.js';
import type { Engine } from '../../../engine/engine.js';
import { describePreferences, explainPool } from '../../../routing/explain.js';
import { listPoolWarnings, type PoolWarning } from '../../../routing/warnings.js';
import { isCoolingDown } from '../../../store/counters/health.js';
import type { AttemptRow, RequestRow } from '../../../store/history/types.js';
import { MASK } from '../masked-config.js';
import { listOverrides, readProjects } from './overrides.js';
import { findReadOnlyReason, toWrittenRole } from './own-config.js';
import { toSentence } from './review.js';
import type { PoolState, RoutingResponse, TargetState } from './types.js';

const RECENT_MS = 60 * 60_000;
const MAX_RECENT_ROWS = 1000;

type TimedAttempt = AttemptRow & { time: number };

export async function describeRouting(engine: Engine): Promise<RoutingResponse> {
  const { rows } = await engine.history.listRequests({ since: Date.now() - RECENT_MS, limit: MAX_RECENT_ROWS });
  const attempts = listAttempts(rows);
  const projects = await readProjects(engine);
  const { config, models, liveConfig } = engine;
  const warnings = listPoolWarnings(models);
  const readOnlyReason = findReadOnlyReason(engine);
  const editable = readOnlyReason === undefined;
  const content = editable ? readJson5(config.file) : undefined;

  const describeTarget = async (id: string): Promise<Omit<TargetState, 'ruledOut'>> => {
    const target = models.resolve(id);
    const targetAttempts = attempts.filter((attempt) => attempt.target === target.id);
    const failures = targetAttempts.flatMap(({ time, failure }) => (failure ? { time, message: failure.message } : []));
    const [cooldown] = await engine.services.health.getCooldowns([target.id]);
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
  const describePool = async (subject: string, pool: Pool = { targets: [] }): Promise<PoolState> => {
    const { tried, ruledOut } = explainPool(models, pool);
    const targets = await Promise.all(pool.targets.map(describeTarget));
    return {
      targets: targets.map((target) => ({ ...target, ruledOut: ruledOut.get(target.id)?.reason ?? null })),
      preferences: describePreferences(pool),
      tried: pool.balance ? null : tried,
      warnings: warnings.filter((found) => findPool(config, found) === pool).map((found) => toSentence(subject, found)),
    };
  };

  const roles = ROLES.map(async (role) => ({
    role,
    written: editable ? toWrittenRole(getWrittenRole(content, role)) : null,
    overrides: listOverrides(engine, role, projects.files),
    ...(await describePool('This role', config.router[role])),
  }));
  const rules = (config.router.rules ?? []).map(async ({ when, use }) => ({
    when: maskCondition(when),
    ...(await describePool('This rule', use)),
  }));
  return {
    file: config.file,
    editable,
    readOnlyReason: editable ? null : maskSecrets(readOnlyReason, config.secrets),
    problem: liveConfig.problem ? maskSecrets(liveConfig.problem, config.secrets) : null,
    roles: await Promise.all(roles),
    rules: await Promise.all(rules),
    projectsWithRules: projects.files.filter(({ router }) => router.rules).map(({ file }) => file),
    brokenProjects: projects.brokenFolders,
    choices: [...models.namedIds],
  };
}

function findPool({ routerFiles }: Config, { file, place }: PoolWarning): Pool | undefined {
  const router = routerFiles.find((candidate) => candidate.file === file)?.router ?? {};
  return new Map(listPools(router)).get(place);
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
