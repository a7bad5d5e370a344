import type { Tokens } from '../../store/history/types.js';

/** Stands where there is nothing to measure, as opposed to a price that is unknown. */
export const NONE = '–';

interface Priced {
  costUsd: number | null;
  tokens: Tokens;
}

const usd = { style: 'currency', currency: 'USD' } as const;
const cents = new Intl.NumberFormat('en', usd);
const fractions = new Intl.NumberFormat('en', { ...usd, maximumSignificantDigits: 2 });
const hundredthsOfCents = new Intl.NumberFormat('en', { ...usd, minimumFractionDigits: 4 });
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

export function money(dollars: number | null): string {
  if (dollars === null) return 'unknown';
  return (dollars !== 0 && Math.abs(dollars) < 0.01 ? fractions : cents).format(dollars);
}

/** What used no tokens has no price to be unknown. */
export function cost({ costUsd, tokens }: Priced): string {
  return costUsd === null && promptTokens(tokens) + tokens.output === 0 ? NONE : money(costUsd);
}

/** One request's cost, in digits that line up in a column. */
export function exactCost(priced: Priced): string {
  const { costUsd } = priced;
  return costUsd !== null && costUsd >= 0.00005 ? hundredthsOfCents.format(costUsd) : cost(priced);
}

export function promptTokens({ input, cacheRead, cacheWrite }: Tokens): number {
  return input + cacheRead + cacheWrite;
}

export function count(value: number): string {
  return value.toLocaleString('en');
}

export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
}

export function roughly(value: number): string {
  return compact.format(value);
}

export function percent(share: number | null): string {
  return share === null ? NONE : `${Number((share * 100).toFixed(share < 0.1 ? 1 : 0))}%`;
}

export function duration(ms: number | null): string {
  if (ms === null) return NONE;
  return ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

/** The time of day, with the date unless it is today's. */
export function moment(time: number): string {
  const date = new Date(time);
  const clock = date.toLocaleTimeString(undefined, { hourCycle: 'h23' });
  return date.toDateString() === new Date().toDateString() ? clock : `${day(date)}, ${clock}`;
}

export function day(date: Date): string {
  return date.toLocaleDateString(undefined, { month: 'short', day: 'numeric' });
}
