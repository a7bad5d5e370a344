import { toOneLine } from '../../base/text.js';
import type { Price } from '../../config/model-facts.js';
import type { Guesses } from '../../models/catalogue/guess.js';
import type { LearnedCorrection } from '../../models/learned/record.js';
import type { Target } from '../../models/target.js';
import { formatColumns, formatCompact } from '../common/format.js';

/** `--json` has the whole of a longer text. */
const MAX_CELL_LENGTH = 100;
const GUESSABLE = ['contextWindow', 'maxOutput', 'vision'] as const;

/** A target as `ccr models --json` prints it. `null` is unknown. */
export interface ModelRow {
  target: string;
  contextWindow: number | null;
  /** Present if the prompt may not fill the window. */
  maxInput?: number;
  maxOutput: number | null;
  vision: boolean | null;
  price: Price | null;
  /** What the provider's refusals have shown. */
  learned: string[];
  /** The facts that are guesses from the model's id, if there are any. */
  guessed?: (keyof Guesses)[];
}

export function toModelRow(target: Target, guesses: Guesses, learned: LearnedCorrection[]): ModelRow {
  const guessed = GUESSABLE.filter((fact) => target[fact] === undefined && guesses[fact] !== undefined);
  const { contextWindow = null, maxInput, maxOutput = null, vision = null, price = null } = { ...guesses, ...target };
  return {
    target: target.id,
    contextWindow,
    ...(maxInput && maxInput < (contextWindow ?? Infinity) && { maxInput }),
    maxOutput,
    vision,
    price,
    learned: learned.map(({ note }) => note),
    ...(guessed.length > 0 && { guessed }),
  };
}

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
    ...GUESSABLE.map(formatFact),
    formatRate(price?.input),
    formatRate(price?.output),
    notes.join('; '),
  ];
}
