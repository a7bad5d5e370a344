import { getInputLimit } from '../../config/model-facts.js';
import { listPools } from '../../config/pools.js';
import type { Models } from '../../models/models.js';
import { toPrintableLines, toRouteName } from '../common/format.js';

const ASSUMED_WINDOW_TOKENS = 128_000;

/**
 * Returns the context window to give the agent, which compacts its conversation to fit. It is the input limit of the
 * first `longContext` target, or else of the first default target. If that is unknown, `assumedFor` names the target.
 */
export function getLaunchContextWindow(models: Models): { tokens: number; assumedFor?: string } {
  const { config } = models;
  const [first] = (config.router.longContext ?? config.router.default)?.targets ?? [];
  const target = first === undefined ? undefined : models.resolve(first);
  const tokens = target && getInputLimit(target);
  return tokens ? { tokens } : { tokens: ASSUMED_WINDOW_TOKENS, assumedFor: target?.id };
}

/** Returns what the user should know before the agent takes over the terminal. */
export function listLaunchNotices(models: Models, warnings: string[]): string[] {
  const { config } = models;
  const notices = [...warnings];
  if (config.projectFile) {
    const routes = listPools(config.router).map(([place, { targets }]) => `${toRouteName(place)} ${targets.join(' ')}`);
    notices.push(`using ${config.projectFile}: ${routes.join('; ')}`);
  }
  const { tokens, assumedFor } = getLaunchContextWindow(models);
  if (assumedFor && models.cutsPrompts(assumedFor)) {
    notices.push(
      `${assumedFor} is an Ollama, whose /v1 silently cuts a long prompt. Set preset: "ollama" on its provider.`,
    );
  } else if (assumedFor) {
    notices.push(
      `the window of ${assumedFor} is unknown, so ${tokens.toLocaleString('en-US')} tokens is assumed. Set its contextWindow under the provider's "models".`,
    );
  }
  return notices.map(toPrintableLines);
}

export function printNotices(notices: (string | undefined)[]): void {
  for (const notice of notices) if (notice) console.error(`ccr: ${toPrintableLines(notice)}`);
}
