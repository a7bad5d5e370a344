// What `ccr usage` and `ccr logs` share: the flags that select requests, and access to the history.

import { type Command, InvalidArgumentError } from 'commander';
import { locateConfig } from '../../config/load.js';
import { parseTargetArgument } from '../../config/targets.js';
import { openHistory } from '../../store/history/index.js';
import type { HistoryFilter, HistoryReader } from '../../store/history/types.js';
import { createConfigCommand, getConfigSource } from '../common/command.js';
import { resolveFolder } from '../common/paths.js';

const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
/** Matches `30m` or `2 hours ago`, and captures the amount and the unit. */
const RELATIVE_TIME = /^(\d+(?:\.\d+)?) ?([mhdw]|(?:min|minute|hour|day|week)s?)(?: ago)?$/;
/** Matches a lower-case ISO 8601 month, day or time, and captures the year, month, day and time of day. */
const DATE_TIME = /^(\d{4})-(\d\d)(?:-(\d\d)([t ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:z|[+-]\d\d:?\d\d)?)?)?$/;

export function createHistoryCommand(name: string, description: string): Command {
  return createConfigCommand(name, description)
    .option(
      '--since <time>',
      'from: 30m, 12h, 7d, 2w, today, yesterday, 2026-01, 2026-01-31 or 2026-01-31T09:00',
      (text) => parseTime(text, 'start'),
    )
    .option('--until <time>', 'up to; a day or a month is included whole', (text) => parseTime(text, 'end'))
    .option('--model <provider,model>', 'only this target', parseTargetArgument)
    .option('--route <name>', 'only this route')
    .option('--project <folder>', 'only launches in this folder', resolveFolder)
    .option('--session <id>', 'only this session, with its subagents')
    .option('--agent <name>', 'only this agent: claude-code, codex, opencode, qwen or pi')
    .option('--client <name>', 'only the key with this name');
}

export function toHistoryFilter({
  since,
  until,
  model,
  route,
  project,
  session,
  client,
  agent,
}: HistoryFilter): HistoryFilter {
  if (since !== undefined && until !== undefined && since > until) throw new Error('--since is later than --until.');
  return { since, until, model, route, project, session, client, agent };
}

/** Parses a time in the local zone. For a whole day or month, `edge` says whether to return its start or its end. */
export function parseTime(input: string, edge: 'start' | 'end'): number {
  const now = new Date();
  const text = input.trim().toLowerCase();
  const endOffset = edge === 'end' ? 1 : 0;
  if (text === 'now') return now.getTime();
  const daysAgo = ['today', 'yesterday'].indexOf(text);
  if (daysAgo >= 0) return new Date(now.getFullYear(), now.getMonth(), now.getDate() - daysAgo + endOffset).getTime();

  // This match is case-sensitive, because `6M` more likely means months than minutes.
  const [, amount, unit = ''] = RELATIVE_TIME.exec(input.trim()) ?? [];
  const unitMs = UNIT_MS[unit.charAt(0)];
  if (unitMs) return Math.max(0, Math.round(now.getTime() - Number(amount) * unitMs));

  const [, yearText, monthText, dayText, clock] = DATE_TIME.exec(text) ?? [];
  const [year, month, day] = [Number(yearText), Number(monthText) - 1, Number(dayText ?? 1)];
  // `Date` rolls a day such as 30 February into the next month, so a changed month shows that the date is invalid.
  if (new Date(year, month, day).getMonth() === month) {
    if (!clock) return (dayText ? new Date(year, month, day + endOffset) : new Date(year, month + endOffset)).getTime();
    const time = Date.parse(text.toUpperCase().replace(' ', 'T'));
    if (!Number.isNaN(time)) return time;
  }
  throw new InvalidArgumentError('Write it like 30m, 12h, 7d, 2w, today, yesterday, 2026-01-31 or 2026-01-31T09:00.');
}

/** Opens the history for `use`. It does not load the config, so it works while the config is missing or broken. */
export async function withHistory(command: Command, use: (history: HistoryReader) => Promise<void>): Promise<void> {
  const history = openHistory(locateConfig(getConfigSource(command)).home);
  try {
    await use(history);
  } finally {
    await history.close();
  }
}

/** Returns the message to show when a query finds no requests. */
export async function explainEmptyResult(history: HistoryReader): Promise<string> {
  const { rows } = await history.listRequests({ limit: 1 });
  return rows.length > 0
    ? 'No requests match. `ccr logs` without filters shows the latest ones.'
    : 'No requests yet. Those that go through `ccr code` or `ccr serve` will show here, unless history.enabled is false.';
}
