// The rows of the table of models: what is known of each, joined with what was measured, searched and sorted.
import type { ModelEntry } from '../../server/admin/models/types.js';
import type { TargetAttempts } from '../../store/history/types.js';

export interface MeasuredModel extends ModelEntry {
  measured: TargetAttempts | undefined;
}

/** For each order, the value that it sorts by. `null` is unknown. */
const SORT_VALUES = {
  window: ({ contextWindow }) => contextWindow,
  input: ({ price }) => price?.input ?? null,
  output: ({ price }) => price?.output ?? null,
  speed: ({ measured }) => measured?.tokensPerSecond ?? null,
  errors: ({ measured }) => (measured?.attempts ? measured.failures / measured.attempts : null),
  repairs: ({ measured }) => (measured?.answers ? measured.repaired / measured.answers : null),
} satisfies Record<string, (row: MeasuredModel) => number | null>;

export type SortName = keyof typeof SORT_VALUES;

/** Models that the config uses come first, and then those that had requests, so that no long list buries them. */
export function joinMeasurements(models: ModelEntry[], measurements: TargetAttempts[]): MeasuredModel[] {
  const byTarget = new Map(measurements.map((measured) => [measured.target, measured]));
  const getRank = (row: MeasuredModel): number => (listUses(row).length > 0 ? 0 : row.measured ? 1 : 2);
  return models
    .map((model) => ({ ...model, measured: byTarget.get(model.target) }))
    .sort((first, second) => getRank(first) - getRank(second));
}

/** Returns the roles and rules that use the model. */
export function listUses({ roles, rules }: ModelEntry): string[] {
  return [...roles, ...rules.map((position) => `rule ${position}`)];
}

/** Keeps the rows that have every word, in their name or among their roles. */
export function searchRows(rows: MeasuredModel[], search: string): MeasuredModel[] {
  const words = search.toLowerCase().split(/\s+/);
  return rows.filter((row) => {
    const text = [row.target, ...listUses(row)].join(' ').toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

/** `sort` is a `SortName`, with a leading minus for the largest first. Unknown values come last either way. */
export function sortRows(rows: MeasuredModel[], sort: string): MeasuredModel[] {
  const [, getValue] = Object.entries(SORT_VALUES).find(([name]) => sort === name || sort === `-${name}`) ?? [];
  if (!getValue) return rows;
  const direction = sort.startsWith('-') ? -1 : 1;
  return rows.toSorted((first, second) => {
    const [a, b] = [getValue(first), getValue(second)];
    return a === null || b === null ? Number(a === null) - Number(b === null) : (a - b) * direction;
  });
}
