import type { VNode } from 'preact';
import type { SessionRequest, SessionResponse } from '../../server/admin/sessions/types.js';
import {
  formatCompact,
  formatCost,
  formatCount,
  formatCountWithNoun,
  formatDuration,
  formatMoney,
  formatPercent,
  isToday,
  NONE,
} from '../lib/format.js';
import { useApi } from '../lib/load.js';
import { type PageParams, toHref } from '../lib/location.js';
import { type Figure, Figures } from '../parts/figures.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';
import { describeSpend } from '../parts/spend.js';
import { Time } from '../parts/time.js';
import { CacheMisses, formatExtraCost } from './cache-misses.js';
import { SessionCharts } from './charts.js';
import { CostShares } from './cost-shares.js';
import { Events } from './events.js';
import { isInMainConversation, numberRequests } from './requests.js';

const REFRESH_MS = 5000;

export function SessionDetail({ id, filter }: { id: string; filter: PageParams }): VNode {
  const state = useApi<SessionResponse>(`sessions/${encodeURIComponent(id)}`, REFRESH_MS);
  return (
    <>
      <Heading title="Session">
        <code>{id}</code>
        <a href={toHref('sessions', filter)}>Back to the list</a>
      </Heading>
      <LoadProblem state={state} />
      {state.data && <SessionReport response={state.data} />}
    </>
  );
}

function SessionReport({ response }: { response: SessionResponse }): VNode {
  const { session } = response;
  const requests = numberRequests(response);
  return (
    <>
      <p class="plain">
        {session.agent ?? 'An unknown agent'}{' '}
        {session.project && (
          <>
            in <code>{session.project}</code>{' '}
          </>
        )}
        from <Time time={session.startTime} /> to {isToday(session.endTime) && !isToday(session.startTime) && 'today, '}
        <Time time={session.endTime} />
      </p>
      <Figures figures={listFigures(response)} />
      {requests.length < session.requests && (
        <p class="warn">
          The charts, the cache misses, the events and the cost by work cover only the latest{' '}
          {formatCount(requests.length)} requests.
        </p>
      )}
      <SessionCharts requests={requests} />
      <CostShares session={session} requests={requests} />
      <CacheMisses requests={requests} />
      <Events requests={requests} />
    </>
  );
}

function toMissFigure(requests: SessionRequest[]): Figure {
  const title = 'Lost to cache misses';
  const misses = requests.flatMap(({ cacheMiss }) => cacheMiss ?? []);
  if (misses.length > 0)
    return [title, formatExtraCost(misses), `an estimate, over ${formatCountWithNoun(misses.length, 'request')}`];
  const isChecked = requests.some(({ contextTokens, estimated }) => contextTokens !== null && !estimated);
  return isChecked ? [title, formatMoney(0), 'none was found'] : [title, NONE, 'no request could be checked'];
}

function listFigures({ session, requests }: SessionResponse): Figure[] {
  const [largest] = requests
    .filter(isInMainConversation)
    .sort((a, b) => (b.contextTokens ?? 0) - (a.contextTokens ?? 0));
  const { contextTokens, contextWindow } = largest ?? {};
  const trouble = `${formatCountWithNoun(session.errors, 'error')}, ${formatCountWithNoun(session.fallbacks, 'fallback')}`;
  return [
    ['Cost', formatCost(session), describeSpend(session)],
    toMissFigure(requests),
    ['Cache hit rate', formatPercent(session.cacheHitRate), 'of prompt tokens'],
    [
      'Largest context',
      contextTokens ? formatCompact(contextTokens) : NONE,
      contextTokens && contextWindow ? `${formatPercent(contextTokens / contextWindow)} of its window` : 'tokens',
    ],
    [
      'Requests',
      formatCount(session.requests),
      <a key="list" href={toHref('requests', { session: session.id })}>
        {trouble}
      </a>,
    ],
    ['Length', formatDuration(session.endTime - session.startTime), 'pauses included'],
  ];
}
