import type { Totals, UsageReport } from '../../store/history/types.js';
import { columns, compact, dollars, percent, plural, printable, promptTokens, spent } from '../common/format.js';
import { asText, toCsv } from './csv.js';

/** `baseline` names the model that the saving is measured against, if there is one. */
export function usageTable({ by, groups, total }: UsageReport, baseline: string | undefined): string {
  const row = (label: string, totals: Totals): string[] => [
    label,
    totals.requests.toLocaleString('en-US'),
    totals.errors.toLocaleString('en-US'),
    compact(promptTokens(totals.tokens)),
    totals.cacheHitRate === null ? '-' : percent(totals.cacheHitRate),
    compact(totals.tokens.output),
    spent(totals),
    ...(baseline ? [dollars(totals.savedUsd)] : []),
  ];
  const table = columns(
    [
      [by, 'requests', 'errors', 'input', 'cached', 'output', 'cost', ...(baseline ? ['saved'] : [])],
      ...groups.map((group) => row(group.key ?? '(none)', group)),
      row('total', total),
    ],
    (column) => column > 0,
  );
  const notes = [
    total.unpriced > 0 &&
      `The cost leaves out ${plural(total.unpriced, 'request')} at an unknown price. Set "price" under the provider's "models".`,
    baseline && `The saving is against the same tokens on ${printable(baseline)}; --baseline picks another model.`,
  ].filter(Boolean);
  return notes.length > 0 ? `${table}\n\n${notes.join('\n')}` : table;
}

const CSV_COLUMNS: Record<string, (totals: Totals) => number | null> = {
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

/** It has no row for the total, which a sum over a column would count twice. */
export function usageCsv({ by, groups }: UsageReport): string {
  const label = (key: string | null): string | null =>
    key === null || by === 'day' || by === 'hour' ? key : asText(key);
  return toCsv([
    [by, ...Object.keys(CSV_COLUMNS)],
    ...groups.map((group) => [label(group.key), ...Object.values(CSV_COLUMNS).map((read) => read(group))]),
  ]);
}
