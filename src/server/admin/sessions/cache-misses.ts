// Finds the requests of a session that paid again for a prompt which their conversation had already sent.
import type { Price } from '../../../config/model-facts.js';
import { findRates } from '../../../config/rates.js';
import { countPromptTokens } from '../../../messages/events.js';
import { getCacheLifeMs } from '../../../models/cache-life.js';
import { calculateTokenCost } from '../../../store/cost.js';
import type { AttemptRow, RequestRow } from '../../../store/history/types.js';
import type { CacheMiss, CacheMissCause } from './types.js';

// Caches work in blocks and ignore short prompts, so even a hit leaves some tokens unread. A miss exceeds both bounds.
const MIN_MISSED_TOKENS = 2048;
const MIN_MISSED_SHARE = 0.1;

/** A request that was answered, with the provider's own token counts. */
interface Turn {
  row: RequestRow;
  answer: AttemptRow;
}

export type FindPrice = (target: string) => Price | undefined;

/** Returns the attempt whose reply went to the client. */
export function findAnswer({ attempts, failure }: RequestRow): AttemptRow | undefined {
  return failure ? undefined : attempts.findLast(({ side }) => !side);
}

/** `rows` are a session's requests, oldest first. The result is keyed by request id. */
export function findCacheMisses(rows: RequestRow[], findPrice: FindPrice): Map<string, CacheMiss> {
  const cachingTargets = new Set(
    rows.flatMap(({ attempts }) => attempts.filter(usedCache).map(({ target }) => target)),
  );
  const conversations = new Map<string | null, Conversation>();
  const misses = new Map<string, CacheMiss>();
  for (const row of rows.filter(isInKnownConversation)) {
    const conversation = conversations.get(row.subagentId) ?? new Conversation();
    conversations.set(row.subagentId, conversation);
    const answer = findAnswer(row);
    const turn = answer && !row.estimated ? { row, answer } : undefined;
    const tokens = turn ? conversation.countMissedTokens(turn.answer) : 0;
    if (turn && tokens > 0) {
      const price = findPrice(turn.answer.target);
      const causes = conversation.listCauses(turn, price);
      // Nothing else explains a miss on a target that has no cache, apart from the move to it.
      const hasNoCache = !cachingTargets.has(turn.answer.target) && !causes.some(({ type }) => type === 'target');
      const extraUsd = calculateExtraCost(turn, tokens, price);
      misses.set(row.id, { tokens, extraUsd, causes: hasNoCache ? [{ type: 'noCache' }] : causes });
    }
    conversation.add(row, turn);
  }
  return misses;
}

function usedCache({ tokens }: AttemptRow): boolean {
  return tokens.cacheRead + tokens.cacheWrite > 0;
}

/** A background job stands alone, and the first release did not record which subagent sent a request. */
function isInKnownConversation({ kind, subagentId }: RequestRow): boolean {
  return kind !== 'auxiliary' && (kind !== 'subagent' || subagentId !== null);
}

/** The main conversation or a subagent's, as far as it has been read. */
class Conversation {
  #previous: Turn | undefined;
  /** When each target last read the conversation, in milliseconds since the epoch. */
  readonly #lastUses = new Map<string, number>();
  #wasCompacted = false;
  /** Whether the conversation's last write was to a cache that lasts an hour. */
  #asksForAnHour = false;

  add(row: RequestRow, turn: Turn | undefined): void {
    for (const { target, side, startMs, tokens } of row.attempts) {
      // A reply that was cancelled or broke off has renewed the cache all the same.
      if (!side && countPromptTokens(tokens) > 0) this.#lastUses.set(target, row.time + startMs);
    }
    if (turn) {
      this.#previous = turn;
      this.#wasCompacted = false;
      if (turn.answer.tokens.cacheWrite > 0) this.#asksForAnHour = Boolean(turn.answer.tokens.cacheWrite1h);
    }
    if (row.kind === 'compaction' && !row.failure) this.#wasCompacted = true;
  }

  /** Returns 0 for a hit. */
  countMissedTokens({ tokens }: AttemptRow): number {
    if (!this.#previous) return 0;
    const reusable = Math.min(countPromptTokens(this.#previous.answer.tokens), countPromptTokens(tokens));
    const missed = reusable - tokens.cacheRead;
    return missed >= Math.max(MIN_MISSED_TOKENS, reusable * MIN_MISSED_SHARE) ? missed : 0;
  }

  listCauses({ row, answer }: Turn, price: Price | undefined): CacheMissCause[] {
    const { target, startMs } = answer;
    const causes: CacheMissCause[] = [];
    const from = this.#previous?.answer.target ?? target;
    if (from !== target) causes.push({ type: 'target', from });
    const pauseMs = row.time + startMs - (this.#lastUses.get(target) ?? Infinity);
    const lifeMs = getCacheLifeMs({ id: target, price }, this.#asksForAnHour);
    if (from === target && pauseMs > lifeMs) causes.push({ type: 'pause', pauseMs, lifeMs });
    if (this.#wasCompacted) causes.push({ type: 'compaction' });
    const wasRefused = row.attempts.some(
      (tried) => !tried.side && tried.target === target && tried.failure?.kind === 'invalid',
    );
    if (wasRefused) causes.push({ type: 'correction' });
    return causes;
  }
}

/**
 * The history holds the cost, but not the price, which may have changed since. Today's price therefore gives only the
 * share of the recorded cost that a hit would have saved.
 */
function calculateExtraCost({ row, answer }: Turn, missed: number, price: Price | undefined): number | null {
  const { tokens, costUsd } = answer;
  if (costUsd === 0) return 0;
  if (costUsd === null || !price) return null;
  const rates = findRates(price, countPromptTokens(tokens), row.time);
  const unwritten = Math.min(missed, tokens.cacheWrite);
  const asHit = {
    ...tokens,
    cacheRead: tokens.cacheRead + missed,
    cacheWrite: tokens.cacheWrite - unwritten,
    input: tokens.input - (missed - unwritten),
  };
  const actualUsd = calculateTokenCost(tokens, rates);
  return actualUsd > 0 ? costUsd * (1 - calculateTokenCost(asHit, rates) / actualUsd) : null;
}
