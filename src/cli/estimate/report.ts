import type { Config } from '../../config/config.js';
import {
  formatColumns,
  formatCompact,
  formatCount,
  formatDollars,
  formatPercent,
  formatSpend,
  pluralize,
  toPrintable,
} from '../common/format.js';
import type { SkippedLines } from './entries.js';
import type { Estimate } from './estimator.js';
import type { Totals } from './totals.js';

const HEADINGS = ['route', 'model', 'requests', 'input', 'output', 'cost', 'cold caches', 'recorded'];

export function formatEstimate(estimate: Estimate, config: Config): string {
  const rows = Object.entries(estimate.routes)
    .flatMap(([route, { targets }]) => Object.entries(targets).map(([id, totals]) => ({ route, id, totals })))
    .sort((a, b) => b.totals.requests - a.totals.requests)
    .map(({ route, id, totals }) => toRow(route, id, totals));
  const total = toRow('total', pluralize(estimate.sessions, 'session'), estimate);
  const table = formatColumns([HEADINGS, ...rows, total], (column) => column > 1);
  return [table, '', ...listNotes(estimate, config).map(toPrintable)].join('\n');
}

function toRow(route: string, model: string, totals: Totals): string[] {
  return [
    route,
    model,
    formatCount(totals.requests),
    formatCompact(totals.promptTokens),
    formatCompact(totals.outputTokens),
    formatSpend(totals),
    totals.coldRequests > 0 ? `${formatDollars(totals.coldUsd)} (${totals.coldRequests})` : '-',
    formatSpend({ costUsd: totals.recordedUsd, unpriced: totals.recordedUnpriced }),
  ];
}

function listNotes(estimate: Estimate, { plugins }: Config): string[] {
  const { costUsd, recordedUsd, unpriced, recordedUnpriced, unfinishedReplies, projectFiles } = estimate;
  const isComparable = costUsd !== null && recordedUsd !== null && recordedUsd > 0 && unpriced + recordedUnpriced === 0;
  const notes = [
    isComparable && `This config would have cost ${formatPercent(costUsd / recordedUsd)} of what was recorded.`,
    'This estimates cost, not quality: another model may take more turns, or fail.',
    '"cold caches" is the part of the cost that changes of model add. "recorded" is at API list prices.',
    unpriced > 0 &&
      `No price is known for ${estimate.unpricedTargets.join(' or ')}, so the cost leaves out ${pluralize(unpriced, 'request')}. Set "price" under the provider's "models".`,
    recordedUnpriced > 0 && describeUnpricedRecords(estimate),
    unfinishedReplies > 0 &&
      `Output may be undercounted in ${pluralize(unfinishedReplies, 'request')}, recorded before the reply had ended.`,
    'Each request is priced at its first target. Fallbacks and the routes that plugins choose cannot be known.',
    plugins.length > 0 && `These plugins were not run: ${plugins.map(([name]) => name).join(', ')}.`,
    projectFiles.length > 0 && `Routed with ${projectFiles.join(' and ')}.`,
    describeSkippedLines(estimate.skippedLines),
  ];
  return notes.filter((note) => note !== false);
}

/** A reply that came through the router names what was asked for, such as `ccr-auto`, and not the model that answered. */
function describeUnpricedRecords({ unpricedRecordedModels, recordedUnpriced }: Estimate): string {
  const models = unpricedRecordedModels.filter((name) => !name.startsWith('ccr-'));
  const leftOut = `so "recorded" leaves out ${pluralize(recordedUnpriced, 'request')}.`;
  const noPrice = `No price is known for ${models.join(' or ')}`;
  if (models.length === unpricedRecordedModels.length) return `${noPrice}, ${leftOut}`;
  const cause = models.length > 0 ? `${noPrice}, and replies` : 'Replies';
  return `${cause} that came through ccr name no model, ${leftOut} \`ccr usage\` has what they cost.`;
}

export function describeSkippedLines({ damaged, unknown }: SkippedLines): string {
  return `Skipped ${pluralize(damaged + unknown, 'line')}: ${damaged} damaged, and ${unknown} of other kinds than messages.`;
}
