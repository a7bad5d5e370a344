// Figures and text for a terminal. The status line loads this, so it imports no code and avoids `Intl`, which starts slowly.
import type { Tokens, Totals } from '../../store/history/types.js';

export type Spend = Pick<Totals, 'costUsd' | 'unpriced'>;

/** Text from a client or a provider as one line that cannot move the cursor, or turn the line around. */
export function toPrintable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]+/gu, ' ');
}

/** As `printable`, for a message of several lines. Even a config's words may be a cloned repository's. */
export function toPrintableLines(text: string): string {
  return text.split('\n').map(toPrintable).join('\n');
}

/** `JSON.stringify` leaves some control characters bare, and a terminal obeys them. */
export function toPrintableJson(value: unknown, indent?: number): string {
  const escapeCharacter = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, indent).replace(/[\x7f-\x9f\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, escapeCharacter);
}

export function formatDollars(amount: number | null): string {
  if (amount === null) return 'unknown';
  if (amount < 0) return `-${formatDollars(-amount)}`;
  if (amount > 0 && amount < 0.0001) return '<$0.0001';
  return `$${amount.toFixed(amount > 0 && amount < 0.01 ? 4 : 2)}`;
}

/** A sum of costs, with a `+` when some of them are unknown. */
export function formatSpend({ costUsd, unpriced }: Spend): string {
  return formatDollars(costUsd) + (costUsd !== null && unpriced > 0 ? '+' : '');
}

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

/** The whole prompt, cached or not. */
export function countPromptTokens({ input, cacheRead, cacheWrite }: Tokens): number {
  return input + cacheRead + cacheWrite;
}

/** Rows as printable columns that line up, to the left unless `alignRight` says so of a column. */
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

/** `think` for `router.think`, and `rules[0]` for `router.rules[0].use`. */
export function toRouteName(place: string): string {
  return place.replace(/^router\.|\.use$/g, '');
}

export function printWarnings(warnings: string[]): void {
  for (const warning of warnings) console.error(`Warning: ${toPrintableLines(warning)}`);
}
