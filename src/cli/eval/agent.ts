// Lets Claude Code work on a task, through a router that serves this run alone.
import type { Note } from '../../messages/notes.js';
import type { RequestRow } from '../../store/history/types.js';
import { createClaudeCodeVariables } from '../agents/claude-code/index.js';
import { decideLeanLaunch } from '../agents/claude-code/lean.js';
import { startInProcessRouter } from '../common/in-process-router.js';
import { chooseLaunchModel } from '../launch/model.js';
import { createLaunchKey, MAX_LIST_WAIT_MS } from '../launch/router/start.js';
import { type ClaudeRun, runClaude } from './claude.js';
import type { Contestant } from './contestants.js';
import type { ProcessResult } from './process.js';

/** The router has retried a request before it fails. Claude Code's usual ten more tries would take minutes. */
const CLIENT_RETRIES = 2;

export interface AgentOptions extends Omit<ClaudeRun, 'env' | 'addSettings'> {
  maxBudgetUsd: number;
  onRequest(row: RequestRow): void;
}

export interface AgentResult extends ProcessResult {
  seconds: number;
  /** Whether a request was refused because the run had spent its dollars. */
  overBudget: boolean;
  requests: { row: RequestRow; notes: Note[] }[];
}

export async function runAgent({ source }: Contestant, options: AgentOptions): Promise<AgentResult> {
  const { maxBudgetUsd, onRequest, ...run } = options;
  const key = createLaunchKey();
  const server = await startInProcessRouter({ ...source, host: '127.0.0.1', port: 0, launchKey: key, maxBudgetUsd });
  const { engine, url } = server;
  const requests: AgentResult['requests'] = [];
  const budgetSpent = new AbortController();
  engine.onRequest((row, notes) => {
    requests.push({ row, notes });
    onRequest(row);
    const isRefused = row.failure?.kind === 'billing' && row.attempts.length === 0;
    if (isRefused && (engine.budget?.spentUsd ?? 0) >= maxBudgetUsd) budgetSpent.abort();
  });
  try {
    await engine.listRefresher.waitForLists(MAX_LIST_WAIT_MS);
    const { models } = engine;
    const started = performance.now();
    const result = await runClaude({
      ...run,
      signal: AbortSignal.any([run.signal, budgetSpent.signal]),
      env: { ...createClaudeCodeVariables({ url, key, models }, {}), CLAUDE_CODE_MAX_RETRIES: String(CLIENT_RETRIES) },
      addSettings: (own) => decideLeanLaunch(models.config.launch.lean, chooseLaunchModel(models), {}, own).settings,
    });
    const seconds = Math.round(performance.now() - started) / 1000;
    return { ...result, seconds, overBudget: budgetSpent.signal.aborted, requests };
  } finally {
    // This waits for the requests that were cut, so that they are in `requests` too.
    await server.close({ force: true });
  }
}
