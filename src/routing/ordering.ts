// The order in which targets are tried.

import { digest } from '../base/text.js';
import type { Target } from '../models/target.js';

// Lets a free model outweigh any other without dividing by zero.
const MIN_PRICE_USD = 1e-6;

/** A number in (0, 1) that is fixed for this seed and name, and evenly spread over seeds. */
export function hashToFraction(seed: string, name: string): number {
  return (Number.parseInt(digest(`${seed}\n${name}`, 12), 16) + 1) / (2 ** 48 + 1);
}

/** Weighted rendezvous hashing: the lowest rank wins with a chance in proportion to 1/price². */
export function rankByPrice({ id, price }: Target, seed: string): number {
  return price
    ? -Math.log(hashToFraction(seed, id)) * Math.max(price.input + price.output, MIN_PRICE_USD) ** 2
    : Infinity;
}

export function rankByOrder({ provider }: Target, order: string[]): number {
  return order.includes(provider) ? order.indexOf(provider) : Infinity;
}

/** A stable sort that asks for each rank once. */
export function sortBy<T>(items: T[], rank: (item: T) => number): T[] {
  if (items.length < 2) return items;
  return items
    .map((item) => ({ item, rank: rank(item) }))
    .sort((a, b) => (a.rank === b.rank ? 0 : a.rank - b.rank))
    .map(({ item }) => item);
}
