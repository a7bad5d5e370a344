import type { Target } from './target.js';

const MINUTE_MS = 60_000;
/** Anthropic and Moonshot keep a prompt for five minutes after its last use, and Google for about as long. */
const USUAL_LIFE_MINUTES = 5;
/** The caches that last longer, by the id of the target. */
const LONGER_LIVES: [target: RegExp, minutes: number][] = [
  // OpenAI's models since GPT-5.6.
  [/\bgpt-(?:5\.[6-9]|[6-9])/, 30],
  // DeepSeek says "hours" of its own service. Other hosts of its models do not.
  [/^deepseek,/, 120],
];

/**
 * Returns how long a target's prompt cache keeps a prompt that is not used. `asksForAnHour` says whether the
 * conversation's last write was to a cache that lasts an hour.
 */
export function getCacheLifeMs({ id, price }: Pick<Target, 'id' | 'price'>, asksForAnHour: boolean): number {
  const ownMinutes = LONGER_LIVES.find(([pattern]) => pattern.test(id))?.[1] ?? USUAL_LIFE_MINUTES;
  const lastsAnHour = asksForAnHour && price?.cacheWrite1h !== undefined;
  return Math.max(ownMinutes, lastsAnHour ? 60 : 0) * MINUTE_MS;
}
