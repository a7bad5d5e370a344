// Sends one probe, as a side attempt of the refused request.

import { RouterError, toRouterError } from '../../../base/errors.js';
import { ProviderError } from '../../../dialects/errors/provider-error.js';
import { correctTarget } from '../../../models/target.js';
import type { Attempt, SentRequest } from '../../call/call.js';
import { type Exchange, keepViaHeader } from '../../exchange.js';
import type { RunAttempt } from '../../failover/attempts.js';
import { Trace } from '../../trace/trace.js';
import { diagnoseError } from '../remedies/diagnose.js';
import { copyReasoningSettings } from './features/fields.js';
import { listSentBetas } from './features/settings.js';
import { buildSampleRequest } from './sample.js';
import type { Probe } from './search.js';

const MAX_WAIT_MS = 60_000;

export interface RefusedAttempt extends Attempt {
  sent: SentRequest;
}

/** Resolves to whether the provider accepted the probe. It throws if the reply says nothing of the probe's features. */
export async function sendProbe(
  parent: Exchange,
  refused: RefusedAttempt,
  { forms, exclusions }: Probe,
  runAttempt: RunAttempt,
): Promise<boolean> {
  parent.signal.throwIfAborted();
  const { provider, key, preferences, sent } = refused;
  const patches = [...forms.flatMap(({ patch }) => patch ?? []), ...exclusions];
  const target = correctTarget(
    refused.target,
    patches.map((patch) => ({ patch })),
  );
  const samples = [copyReasoningSettings(sent.prompt), ...forms.map(({ sample = {} }) => sample)];
  const request = buildSampleRequest(samples, target);

  const timeout = new AbortController();
  const timeoutError = new RouterError('timeout', `${target.id} did not answer a probe in time.`);
  const timer = setTimeout(() => timeout.abort(timeoutError), MAX_WAIT_MS);
  const exchange = createProbeExchange(parent, sent, timeout.signal);
  const attempt: Attempt = { request, target, provider, key, preferences, record: exchange.trace.beginAttempt(target) };
  attempt.record.probe = true;
  const report = (result: string): void =>
    parent.trace.note('probe', `probe of ${target.id} ${result}: ${forms.map(({ name }) => name).join(', ')}`);
  try {
    // The first event shows that the provider accepted the probe. Leaving the loop closes the connection.
    for await (const _ of runAttempt(exchange, attempt)) break;
    if (!attempt.sent) throw new RouterError('plugin', `A transformer of ${target.id} did not pass a probe on.`);
    report('accepted');
    return true;
  } catch (thrown) {
    const error = toRouterError(thrown);
    attempt.record.failure = { kind: error.kind, message: error.message };
    const isRefused = isRefusal(error, attempt);
    report(isRefused ? 'refused' : `failed (${error.kind})`);
    if (isRefused) return false;
    throw error;
  } finally {
    clearTimeout(timer);
    attempt.record.endMs = exchange.trace.elapsedMs();
    parent.trace.mergeSideAttempts(exchange.trace);
  }
}

/** The probe has a trace of its own, because notes on how it was encoded would seem to be about the user's request. */
function createProbeExchange(parent: Exchange, { prompt }: SentRequest, timeout: AbortSignal): Exchange {
  const { agent, sessionId } = parent.client;
  const betas = listSentBetas(prompt);
  return {
    ...parent,
    client: { agent, kind: 'auxiliary', sessionId: sessionId && 'probe', betas: betas.length > 0 ? betas : undefined },
    headers: keepViaHeader(parent.headers),
    signal: AbortSignal.any([parent.signal, timeout]),
    trace: new Trace(),
    side: true,
    isProbe: true,
    shared: new Map(),
    observer: undefined,
  };
}

/** A probe is tiny, so an overflow can only mean that its output limit is too high. */
function isRefusal(error: RouterError, { sent }: Attempt): boolean {
  if (!(error instanceof ProviderError) || !sent) return false;
  return (
    error.kind === 'invalid' || error.kind === 'overflow' || diagnoseError(error, sent).correction?.lasting === true
  );
}
