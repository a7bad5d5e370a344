// Formats numbers and text for a terminal. The status line loads this file and must start quickly, so the file imports
// only types and avoids `Intl`, which is slow to initialise.

import type { UsageTotals } from '../../store/history/types.js';

/** The sum of the known costs, and the number of requests whose price is unknown. */
export type Spend = Pick<UsageTotals, 'costUsd' | 'unpriced'>;

/** Turns untrusted text into one line, without the characters that move the cursor or change the text's direction. */
export function toPrintable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]+/gu, ' ');
}

/**
 * Like `toPrintable`, but keeps line breaks. Messages about the config need this too, since they may quote the project
 * file of a cloned repository.
 */
export function toPrintableLines(text: string): string {
  return text.split('\n').map(toPrintable).join('\n');
}

/**
 * Like `JSON.stringify`, but also escapes the control characters that it leaves as they are and a terminal would obey.
 */
export function toPrintableJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(/[\x7f-\x9f\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, escapeCharacter);
}

/** Escapes control characters, except newlines and tabs, as JSON does. Text that was valid JSON stays so. */
export function escapeControlCharacters(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|\p{Bidi_Control}/gu, escapeCharacter);
}

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

export function formatDollars(amount: number | null): string {
  if (amount === null) return 'unknown';
  if (amount < 0) return `-${formatDollars(-amount)}`;
  if (amount > 0 && amount < 0.0001) return '<$0.0001';
  return `$${amount.toFixed(amount > 0 && amount < 0.01 ? 4 : 2)}`;
}

/** Formats a sum of costs, with a `+` after it if some costs are unknown. */
export function formatSpend({ costUsd, unpriced }: Spend): string {
  return formatDollars(costUsd) + (costUsd !== null && unpriced > 0 ? '+' : '');
}

/** Formats a whole number with commas, such as `128,000`. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Formats a count to three significant digits, such as `1.23k` or `1.05M`. */
export function formatCompact(count: number): string {
  const rounded = Number(count.toPrecision(3));
  if (rounded >= 1e9) return `${rounded / 1e9}B`;
  if (rounded >= 1e6) return `${rounded / 1e6}M`;
  return rounded >= 1e3 ? `${rounded / 1e3}k` : String(rounded);
}

export function formatPercent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

export function formatDuration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

export function pluralize(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Formats rows as aligned columns, and makes each cell safe to print. Columns are left-aligned by default. */
export function formatColumns(rawRows: string[][], isRightAligned: (column: number) => boolean = () => false): string {
  const rows = rawRows.map((row) => row.map(toPrintable));
  const widths = (rows[0] ?? []).map((_, index) =>
    rows.reduce((widest, row) => Math.max(widest, row[index]?.length ?? 0), 0),
  );
  return rows
    .map((row) =>
      row
        .map((cell, index) => cell[isRightAligned(index) ? 'padStart' : 'padEnd'](widths[index] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** Shortens a pool's place in the config: `router.think` to `think`, and `router.rules[0].use` to `rules[0]`. */
export function toRouteName(place: string): string {
  return place.replace(/^router\.|\.use$/g, '');
}

export function printWarnings(warnings: string[]): void {
  for (const warning of warnings) console.error(`Warning: ${toPrintableLines(warning)}`);
}
