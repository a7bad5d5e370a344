// Routes and prices each request of some transcripts, and sums them up.

import { countPromptTokens } from '../../messages/events.js';
import type { RouteName } from '../../routing/route-name.js';
import { calculateCost } from '../../store/cost.js';
import { PromptCaches } from './cache.js';
import type { SkippedLines } from './entries.js';
import { RecordedPrices } from './recorded-price.js';
import type { RecordedRequest } from './recorded-request.js';
import type { Routing } from './routing.js';
import { addToRoute, addTotals, NO_TOTALS, type RouteTotals, type Totals } from './totals.js';
import { TranscriptReader } from './transcript.js';

/** What `ccr estimate --json` prints. */
export interface Estimate extends Totals {
  sessions: number;
  routes: Partial<Record<RouteName, RouteTotals>>;
  unpricedTargets: string[];
  unpricedRecordedModels: string[];
  /** How many replies were recorded before their end, so that their output is undercounted. */
  unfinishedReplies: number;
  skippedLines: SkippedLines;
  projectFiles: string[];
}

export class Estimator {
  readonly #routing: Routing;
  readonly #recordedPrices: RecordedPrices;
  readonly #reader = new TranscriptReader();
  readonly #countedIds = new Set<string>();
  readonly #sessionIds = new Set<string>();
  readonly #routes: Estimate['routes'] = {};
  readonly #unpricedTargets = new Set<string>();
  readonly #unpricedRecordedModels = new Set<string>();
  #unfinishedReplies = 0;

  constructor(routing: Routing) {
    this.#routing = routing;
    this.#recordedPrices = new RecordedPrices(routing.models);
  }

  async addFile(file: string, onBytes?: (count: number) => void): Promise<void> {
    const cachesByConversation = new Map<string, PromptCaches>();
    for await (const request of this.#reader.read(file, onBytes)) {
      const caches = cachesByConversation.get(request.conversationKey) ?? new PromptCaches();
      cachesByConversation.set(request.conversationKey, caches);
      this.#addRequest(request, caches);
    }
  }

  get estimate(): Estimate {
    return {
      sessions: this.#sessionIds.size,
      ...Object.values(this.#routes).reduce<Totals>(addTotals, NO_TOTALS),
      routes: this.#routes,
      unpricedTargets: [...this.#unpricedTargets].sort(),
      unpricedRecordedModels: [...this.#unpricedRecordedModels].sort(),
      unfinishedReplies: this.#unfinishedReplies,
      skippedLines: this.#reader.skipped,
      projectFiles: [...this.#routing.projectFiles].sort(),
    };
  }

  #addRequest(request: RecordedRequest, caches: PromptCaches): void {
    const { id, usage: recorded, time } = request;
    const promptTokens = countPromptTokens(recorded);
    // A reply with no counts cannot be priced. It is not marked as counted, in case another copy has them.
    if (promptTokens + recorded.output === 0) return;
    const { route, target } = this.#routing.find(request);
    const usage = caches.estimateUsage(target, recorded, time);
    this.#sessionIds.add(request.sessionId);
    // A resumed or forked session repeats earlier replies. They cost nothing more, but show which cache is warm.
    if (this.#countedIds.has(id)) return;
    this.#countedIds.add(id);

    const costUsd = calculateCost(usage, target.price, time);
    const warmUsd = calculateCost(recorded, target.price, time);
    const recordedUsd = calculateCost(recorded, this.#recordedPrices.find(request.model), time);
    if (costUsd === null) this.#unpricedTargets.add(target.id);
    if (recordedUsd === null) this.#unpricedRecordedModels.add(request.model);
    if (!request.hasFinalCount) this.#unfinishedReplies++;
    this.#routes[route] = addToRoute(this.#routes[route], target.id, {
      requests: 1,
      promptTokens,
      outputTokens: usage.output,
      costUsd,
      unpriced: costUsd === null ? 1 : 0,
      coldRequests: usage.cacheRead < recorded.cacheRead ? 1 : 0,
      coldUsd: costUsd === null || warmUsd === null ? null : costUsd - warmUsd,
      recordedUsd,
      recordedUnpriced: recordedUsd === null ? 1 : 0,
    });
  }
}
