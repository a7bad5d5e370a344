// Finds the rates of a price that apply to one call.

import type { Price, Rates } from './model-facts.js';

export const TIME_OF_DAY = /^([01]\d|2[0-3]):[0-5]\d$/;
const WEEKEND = [0, 6];

/** Every rate has a value. One that the price leaves out has been given its default. */
export type FullRates = Record<keyof Rates, number>;

/** `time` is when the call began, in milliseconds since the epoch. */
export function findRates(price: Price, promptTokens: number, time: number): FullRates {
  const reached = price.tiers?.filter(({ above }) => promptTokens > above).sort((a, b) => b.above - a.above);
  return fillRates(reached?.[0] ?? price, findPeakMultiplier(price, time));
}

export function fillRates(rates: Rates, multiplier = 1): FullRates {
  const { input, output, cacheRead = input, cacheWrite = input, cacheWrite1h = cacheWrite } = rates;
  return {
    input: input * multiplier,
    output: output * multiplier,
    cacheRead: cacheRead * multiplier,
    cacheWrite: cacheWrite * multiplier,
    cacheWrite1h: cacheWrite1h * multiplier,
  };
}

export function findPeakMultiplier({ peakHours }: Price, time: number): number {
  if (!peakHours) return 1;
  const date = new Date(time);
  const now = [date.getUTCHours(), date.getUTCMinutes()].map((part) => String(part).padStart(2, '0')).join(':');
  const period = peakHours.find(({ from, to, weekdaysOnly }) => {
    if (weekdaysOnly && WEEKEND.includes(date.getUTCDay())) return false;
    return from < to ? now >= from && now < to : now >= from || now < to;
  });
  return period?.multiplier ?? 1;
}
