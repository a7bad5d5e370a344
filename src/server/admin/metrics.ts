// Counts finished requests for Prometheus.
import type { FastifyInstance } from 'fastify';
import { splitTarget } from '../../config/targets.js';
import type { Engine } from '../../engine/engine.js';
import type { Note } from '../../messages/notes.js';
import { isCoolingDown } from '../../store/counters/health.js';
import type { AttemptRow, RequestRow } from '../../store/history/types.js';
import type { Overload } from '../overload.js';
import type { ServerParts } from '../parts.js';
import { adminOnly } from './routes.js';

const MOST_UNNAMED_TARGETS = 50;
const OTHER = '(other)';
const FIRST_TOKEN_SECONDS = [0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120];

type Labels = Record<string, string | number>;
interface Sample {
  labels: Labels;
  value: number;
  /** Added to the metric's name, for the parts of a histogram. */
  suffix?: string;
}

/** What has been counted for one provider and model. */
class Tally {
  /** By route and status. */
  readonly requests = new Map<string, Sample>();
  readonly tokens = { input: 0, cache_read: 0, cache_write: 0, output: 0 };
  readonly firstToken = { sum: 0, count: 0, buckets: FIRST_TOKEN_SECONDS.map((le) => ({ le, count: 0 })) };
  readonly labels: Labels;
  costUsd: number | undefined;
  fallbacks = 0;

  constructor(labels: Labels) {
    this.labels = labels;
  }

  addRequest({ route, status, fallback, firstTokenMs }: RequestRow): void {
    const key = `${route} ${status}`;
    const sample = this.requests.get(key);
    if (sample) sample.value++;
    else this.requests.set(key, { labels: { route: route ?? '', status }, value: 1 });
    if (fallback) this.fallbacks++;
    if (firstTokenMs === null) return;
    const seconds = firstTokenMs / 1000;
    this.firstToken.sum += seconds;
    this.firstToken.count++;
    for (const bucket of this.firstToken.buckets) if (seconds <= bucket.le) bucket.count++;
  }

  addAttempt({ tokens, costUsd }: AttemptRow): void {
    this.tokens.input += tokens.input;
    this.tokens.cache_read += tokens.cacheRead;
    this.tokens.cache_write += tokens.cacheWrite;
    this.tokens.output += tokens.output;
    if (costUsd !== null) this.costUsd = (this.costUsd ?? 0) + costUsd;
  }
}

class Metrics {
  readonly #engine: Engine;
  readonly #overload: Overload;
  readonly #tallies = new Map<string, Tally>();
  readonly #repairs: Record<string, number> = Object.create(null);
  #unnamed = 0;

  constructor(engine: Engine, overload: Overload) {
    this.#engine = engine;
    this.#overload = overload;
  }

  add(row: RequestRow, notes: Note[]): void {
    // By attempt, so that side requests and failed tries count against the target that served them.
    for (const attempt of row.attempts) this.#tally(attempt.target, !attempt.failure).addAttempt(attempt);
    this.#tally(row.target ?? ',', !row.failure).addRequest(row);
    for (const { source, kind } of notes) {
      if (kind === 'plugin') this.#repairs[source] = (this.#repairs[source] ?? 0) + 1;
    }
  }

  /** In Prometheus's text format. */
  async text(): Promise<string> {
    const targets = [...this.#engine.models.namedIds];
    const rests = await this.#engine.services.health.cooldowns(targets);
    const health = targets.map((id, i) => ({ labels: { ...splitTarget(id) }, value: isCoolingDown(rests[i]) ? 0 : 1 }));
    const each = (samplesOf: (tally: Tally) => Sample[]): Sample[] =>
      [...this.#tallies.values()].flatMap((tally) =>
        samplesOf(tally).map((sample) => ({ ...sample, labels: { ...tally.labels, ...sample.labels } })),
      );
    const { running, shed } = this.#overload;
    const metrics: [name: string, type: string, help: string, samples: Sample[]][] = [
      ['requests_total', 'counter', 'Finished model requests.', each(({ requests }) => [...requests.values()])],
      ['tokens_total', 'counter', 'Tokens used.', each(({ tokens }) => by('kind', tokens))],
      ['cost_usd_total', 'counter', 'Cost in US dollars, where known.', each(({ costUsd }) => only(costUsd))],
      ['first_token_seconds', 'histogram', 'Time to the first token.', each(firstTokenSamples)],
      ['fallbacks_total', 'counter', 'Requests that fell back to this target.', each((one) => only(one.fallbacks))],
      ['repairs_total', 'counter', 'Changes that transformers noted.', by('transformer', this.#repairs)],
      ['target_healthy', 'gauge', '0 while a target rests after a failure, else 1.', health],
      ['requests_in_flight', 'gauge', 'Model requests running now.', only(running)],
      ['requests_shed_total', 'counter', 'Requests that this instance refused with 529.', by('reason', shed)],
    ];
    return metrics.map(([name, type, help, samples]) => metricText(`ccr_${name}`, type, help, samples)).join('');
  }

  /** A model that only a client names gets labels of its own once it has answered, and while there is room. */
  #tally(id: string, answered: boolean): Tally {
    const known = this.#tallies.get(id);
    if (known) return known;
    if (id === ',' || this.#engine.models.namedIds.has(id)) return this.#open(id);
    if (answered && this.#unnamed < MOST_UNNAMED_TARGETS) {
      this.#unnamed++;
      return this.#open(id);
    }
    const { provider } = splitTarget(id);
    const shared = `${this.#engine.config.providers.has(provider) ? provider : OTHER},${OTHER}`;
    return this.#tallies.get(shared) ?? this.#open(shared);
  }

  #open(id: string): Tally {
    const tally = new Tally({ ...splitTarget(id) });
    this.#tallies.set(id, tally);
    return tally;
  }
}

export function addMetricsRoute(app: FastifyInstance, { engine, access, overload }: ServerParts): void {
  const metrics = new Metrics(engine, overload);
  engine.onRequest((row, notes) => metrics.add(row, notes));
  app.get('/metrics', adminOnly(access), (_, reply) => {
    void reply.type('text/plain; version=0.0.4; charset=utf-8');
    return metrics.text();
  });
}

function metricText(name: string, type: string, help: string, samples: Sample[]): string {
  const escaped = (value: string | number): string => String(value).replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
  const lines = samples.map(({ suffix = '', labels, value }) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escaped(text)}"`);
    return `${name}${suffix}${pairs.length > 0 ? `{${pairs.join()}}` : ''} ${value}\n`;
  });
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

function only(value: number | undefined): Sample[] {
  return value === undefined ? [] : [{ labels: {}, value }];
}

function by(label: string, counts: Record<string, number>): Sample[] {
  return Object.entries(counts).map(([name, value]) => ({ labels: { [label]: name }, value }));
}

function firstTokenSamples({ firstToken: { buckets, sum, count } }: Tally): Sample[] {
  return [
    ...[...buckets, { le: '+Inf', count }].map(({ le, count: value }) => ({
      suffix: '_bucket',
      labels: { le },
      value,
    })),
    { suffix: '_sum', labels: {}, value: sum },
    { suffix: '_count', labels: {}, value: count },
  ];
}
