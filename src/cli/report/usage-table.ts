import { countPromptTokens } from '../../messages/events.js';
import type { UsageReport, UsageTotals } from '../../store/history/types.js';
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
import { toCsv, toSpreadsheetText } from './csv.js';

/** `baseline` names the model that the saving is measured against, if there is one. */
export function formatUsageTable({ by, groups, total }: UsageReport, baseline: string | undefined): string {
  const toRow = (label: string, totals: UsageTotals): string[] => [
    label,
    formatCount(totals.requests),
    formatCount(totals.errors),
    formatCompact(countPromptTokens(totals.tokens)),
    totals.cacheHitRate === null ? '-' : formatPercent(totals.cacheHitRate),
    formatCompact(totals.tokens.output),
    formatSpend(totals),
    ...(baseline ? [formatDollars(totals.savedUsd)] : []),
  ];
  const table = formatColumns(
    [
      [by, 'requests', 'errors', 'input', 'cached', 'output', 'cost', ...(baseline ? ['saved'] : [])],
      ...groups.map((group) => toRow(group.key ?? '(none)', group)),
      toRow('total', total),
    ],
    (column) => column > 0,
  );
  const notes = [
    total.unpriced > 0 &&
      `The cost leaves out ${pluralize(total.unpriced, 'request')} at an unknown price. Set "price" under the provider's "models".`,
    baseline && `The saving is against the same tokens on ${toPrintable(baseline)}; --baseline picks another model.`,
  ].filter(Boolean);
  return notes.length > 0 ? `${table}\n\n${notes.join('\n')}` : table;
}

const CSV_COLUMNS: Record<string, (totals: UsageTotals) => number | null> = {
  requests: ({ requests }) => requests,
  errors: ({ errors }) => errors,
  inputTokens: ({ tokens }) => tokens.input,
  cacheReadTokens: ({ tokens }) => tokens.cacheRead,
  cacheWriteTokens: ({ tokens }) => tokens.cacheWrite,
  outputTokens: ({ tokens }) => tokens.output,
  cacheHitRate: ({ cacheHitRate }) => cacheHitRate,
  costUsd: ({ costUsd }) => costUsd,
  unpriced: ({ unpriced }) => unpriced,
  savedUsd: ({ savedUsd }) => savedUsd,
};

/** Formats the report as CSV. There is no total row, because a sum over a column would then count everything twice. */
export function formatUsageCsv({ by, groups }: UsageReport): string {
  const toLabel = (key: string | null): string | null =>
    key === null || by === 'day' || by === 'hour' ? key : toSpreadsheetText(key);
  return toCsv([
    [by, ...Object.keys(CSV_COLUMNS)],
    ...groups.map((group) => [toLabel(group.key), ...Object.values(CSV_COLUMNS).map((read) => read(group))]),
  ]);
}
