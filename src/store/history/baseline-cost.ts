// Prices requests at the baseline inside a query. That spares a report from grouping them by tier and by hour.
import type { Price, Rates } from '../../config/model-facts.js';
import { fillRates, findPeakMultiplier } from '../../config/rates.js';
import { type Measure, TIME_SLOT_MS } from './schema.js';

/** Peak hours repeat each week. */
const SLOTS_IN_A_WEEK = (7 * 86_400_000) / TIME_SLOT_MS;

/**
 * Returns the SQL for what one row would have cost at `price`, in US dollars. `promptTokens` is the SQL for the row's
 * prompt size, and `getSql` gives that for a measure.
 */
export function toBaselineCostSql(price: Price, promptTokens: string, getSql: (measure: Measure) => string): string {
  const toCostSql = (rates: Rates): string => {
    const { input, cacheRead, cacheWrite, cacheWrite1h, output } = fillRates(rates);
    const terms: [Measure, number][] = [
      ['pricedInput', input],
      ['pricedCacheRead', cacheRead],
      ['pricedCacheWrite', cacheWrite],
      // These tokens are among the cache writes, so only the difference is added.
      ['pricedCacheWrite1h', cacheWrite1h - cacheWrite],
      ['pricedOutput', output],
    ];
    return terms.map(([measure, rate]) => `(${getSql(measure)}) * ${rate / 1_000_000}`).join(' + ');
  };
  const cost = (price.tiers ?? [])
    .toSorted((a, b) => a.above - b.above)
    .reduce((below, tier) => `iif(${promptTokens} > ${tier.above}, ${toCostSql(tier)}, ${below})`, toCostSql(price));
  return `(${cost}) * ${toPeakMultiplierSql(price)}`;
}

function toPeakMultiplierSql(price: Price): string {
  const week = [...Array(SLOTS_IN_A_WEEK).keys()];
  const multipliers = new Set(price.peakHours?.map(({ multiplier }) => multiplier));
  return [...multipliers].reduce((otherwise, multiplier) => {
    const slots = week.filter((slot) => findPeakMultiplier(price, slot * TIME_SLOT_MS) === multiplier);
    return `iif(slot % ${SLOTS_IN_A_WEEK} IN (${slots}), ${multiplier}, ${otherwise})`;
  }, '1');
}
