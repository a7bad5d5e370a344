import type { TokenCounts } from '../../store/history/types.js';

/** Shown when there is nothing to measure. An unknown price is shown as "unknown" instead. */
export const NONE = '–';

interface PricedUsage {
  costUsd: number | null;
  tokens: TokenCounts;
}

const usd = { style: 'currency', currency: 'USD' } as const;
const cents = new Intl.NumberFormat('en', usd);
const hundredthsOfCents = new Intl.NumberFormat('en', { ...usd, minimumFractionDigits: 4 });
const prices = new Intl.NumberFormat('en', { ...usd, maximumFractionDigits: 10 });
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

export function formatMoney(dollars: number | null): string {
  if (dollars === null) return 'unknown';
  // The difference of two equal sums may be off by a rounding error.
  if (Math.abs(dollars) < 1e-9) return cents.format(0);
  return Math.abs(dollars) < 0.1 ? formatPrice(Number(dollars.toPrecision(2))) : cents.format(dollars);
}

/** Formats a price with all of its digits, such as $0.075, and at least the cents. */
export function formatPrice(dollars: number): string {
  return prices.format(dollars);
}

/** Formats a cost. If no tokens were used, a missing cost is shown as `NONE` rather than as unknown. */
export function formatCost({ costUsd, tokens }: PricedUsage): string {
  return costUsd === null && countPromptTokens(tokens) + tokens.output === 0 ? NONE : formatMoney(costUsd);
}

/** Formats one request's cost with four decimal places, so that the digits line up in a column. */
export function formatExactCost(priced: PricedUsage): string {
  const { costUsd } = priced;
  return costUsd !== null && costUsd >= 0.00005 ? hundredthsOfCents.format(costUsd) : formatCost(priced);
}

export function countPromptTokens({ input, cacheRead, cacheWrite }: TokenCounts): number {
  return input + cacheRead + cacheWrite;
}

export function formatCount(value: number): string {
  return value.toLocaleString('en');
}

export function formatCountWithNoun(value: number, noun: string): string {
  return `${formatCount(value)} ${noun}${value === 1 ? '' : 's'}`;
}

export function formatCompact(value: number): string {
  return compact.format(value);
}

export function formatPercent(share: number | null): string {
  if (share === null) return NONE;
  // Rounding must not turn "a few" into "none", or "nearly all" into "all".
  if (share > 0 && share < 0.001) return '<0.1%';
  if (share > 0.99 && share < 1) return '>99%';
  return `${Number((share * 100).toFixed(share < 0.1 ? 1 : 0))}%`;
}

export function formatDuration(ms: number | null): string {
  if (ms === null) return NONE;
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 120_000) return `${(ms / 1000).toFixed(1)} s`;
  const minutes = Math.round(ms / 60_000);
  if (minutes < 60) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h ${minutes % 60} min` : `${Math.round(minutes / 1440)} days`;
}

/** Formats the time of day, with the date unless it is today. */
export function formatTime(time: number): string {
  const date = new Date(time);
  const clock = date.toLocaleTimeString(undefined, { hourCycle: 'h23' });
  return isToday(time) ? clock : `${formatDay(date)}, ${clock}`;
}

export function isToday(time: number): boolean {
  return new Date(time).toDateString() === new Date().toDateString();
}

export function formatDay(date: Date): string {
  return date.toLocaleDateString(undefined, { month: 'short', day: 'numeric' });
}
