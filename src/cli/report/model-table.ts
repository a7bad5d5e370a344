import { toOneLine } from '../../base/text.js';
import type { Guesses } from '../../models/catalogue/guess.js';
import { GUESSABLE_FACTS, type ModelRow } from '../../models/listing.js';
import { formatColumns, formatCompact } from '../common/format.js';

/** `--json` has the whole of a longer text. */
const MAX_CELL_LENGTH = 100;

export function formatModelTable(rows: ModelRow[]): string {
  const header = ['Target', 'Window', 'Output', 'Vision', '$/M in', '$/M out', 'Notes'];
  const table = formatColumns([header, ...rows.map(toCells)], (column) => column > 0 && column < header.length - 1);
  const hasGuesses = rows.some(({ guessed }) => guessed);
  return hasGuesses ? `${table}\n\n? marks a guess from the model's id. The router does not act on it.` : table;
}

function toCells(row: ModelRow): string[] {
  const { maxInput, price } = row;
  const formatFact = (fact: keyof Guesses): string => {
    const value = row[fact];
    if (value === null) return '-';
    const text = typeof value === 'number' ? formatCompact(value) : value ? 'yes' : 'no';
    return row.guessed?.includes(fact) ? `${text}?` : text;
  };
  const formatRate = (rate: number | undefined): string =>
    rate === undefined ? '-' : String(Number(rate.toPrecision(3)));
  const notes = [
    ...(maxInput ? [`input up to ${formatCompact(maxInput)}`] : []),
    ...(price?.tiers ?? []).map(
      (tier) => `$${formatRate(tier.input)}/$${formatRate(tier.output)} above ${formatCompact(tier.above)}`,
    ),
    ...(row.learned.length > 0 ? [toOneLine(`learned: ${row.learned.join('; ')}`, MAX_CELL_LENGTH)] : []),
  ];
  return [
    toOneLine(row.target, MAX_CELL_LENGTH),
    ...GUESSABLE_FACTS.map(formatFact),
    formatRate(price?.input),
    formatRate(price?.output),
    notes.join('; '),
  ];
}
