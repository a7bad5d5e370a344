import type { VNode } from 'preact';
import type { CacheMiss, CacheMissCause, SessionRequest, SessionResponse } from '../../server/admin/sessions/types.js';
import { formatCompact, formatCountWithNoun, formatDuration, formatMoney } from '../lib/format.js';
import { useApi } from '../lib/load.js';
import { Card } from '../parts/card.js';
import { type Column, Table } from '../parts/table.js';
import { isFromSubagent, type NumberedRequest, REQUEST_COLUMNS } from './requests.js';

/** One miss, or all those on a target that has no cache. `request` is the first. */
interface MissRow {
  request: NumberedRequest;
  misses: CacheMiss[];
}

const COLUMNS: Column<MissRow>[] = [
  ...REQUEST_COLUMNS,
  { title: 'Cause', class: 'name', cell: describeRow },
  {
    title: 'Tokens not read',
    class: 'number extra',
    cell: ({ misses }) => formatCompact(misses.reduce((sum, { tokens }) => sum + tokens, 0)),
  },
  { title: 'Extra cost', class: 'number', cell: ({ misses }) => formatExtraCost(misses) },
];

export function CacheMisses({ requests }: { requests: NumberedRequest[] }): VNode {
  const rows = listRows(requests);
  const unjudged = requests.filter(({ kind, subagentId }) => kind === 'subagent' && !subagentId).length;
  const estimated = requests.filter((request) => request.estimated).length;
  return (
    <Card title="Cache misses">
      <p class="remark">
        {rows.length > 0 ? 'Each of these requests paid' : 'No request was found to pay'} again for a prompt that its
        conversation had already sent.
        {unjudged > 0 &&
          ` The history does not tell the subagents apart, so their ${formatCountWithNoun(unjudged, 'request')} could not be checked.`}
        {estimated > 0 &&
          ` The provider reported no token counts for ${formatCountWithNoun(estimated, 'request')}, which could not be checked.`}
      </p>
      {rows.length > 0 && <Table columns={COLUMNS} rows={rows} getRowKey={({ request }) => request.id} />}
    </Card>
  );
}

/** For a request's own page. A miss shows only against the rest of its session, so that is loaded. */
export function RequestCacheMiss({ session, id }: { session: string; id: string }): VNode | null {
  const { data } = useApi<SessionResponse>(`sessions/${encodeURIComponent(session)}`);
  const request = data?.requests.find((candidate) => candidate.id === id);
  const miss = request?.cacheMiss;
  if (!request || !miss) return null;
  return (
    <Card title="Cache miss">
      <p>
        {formatCompact(miss.tokens)} tokens that the conversation had already sent were not read from a cache
        {miss.extraUsd ? `, which cost about ${formatMoney(miss.extraUsd)} more` : ''}.{' '}
        {describeRow({ request, misses: [miss] })}
      </p>
    </Card>
  );
}

/** A sum that lacks some of its parts ends in a plus sign. */
export function formatExtraCost(misses: CacheMiss[]): string {
  const known = misses.flatMap(({ extraUsd }) => extraUsd ?? []);
  if (known.length === 0 && misses.length > 0) return formatMoney(null);
  return formatMoney(known.reduce((sum, usd) => sum + usd, 0)) + (known.length < misses.length ? '+' : '');
}

function listRows(requests: NumberedRequest[]): MissRow[] {
  const rows = new Map<string | null, MissRow>();
  for (const request of requests) {
    if (!request.cacheMiss) continue;
    const key = request.cacheMiss.causes[0]?.type === 'noCache' ? request.target : request.id;
    const row = rows.get(key) ?? { request, misses: [] };
    row.misses.push(request.cacheMiss);
    rows.set(key, row);
  }
  return [...rows.values()];
}

function describeRow({ request, misses }: { request: SessionRequest; misses: CacheMiss[] }): string {
  const causes = misses[0]?.causes.map((cause) => describeCause(cause, request)) ?? [];
  const text =
    causes.join(' ') ||
    'The history cannot tell. The tools or the system prompt may have changed, or the provider dropped its copy.';
  if (misses.length > 1) return `${text} This row sums ${formatCountWithNoun(misses.length, 'request')}.`;
  return isFromSubagent(request) ? `${text} (In a subagent.)` : text;
}

function describeCause(cause: CacheMissCause, { target, fallback, handOver }: SessionRequest): string {
  switch (cause.type) {
    case 'target':
      return `Another target: ${fallback ? 'a fallback' : handOver ? 'the hand-over' : 'a move'} from ${cause.from} to ${target}.`;
    case 'pause':
      return `A pause of ${formatDuration(cause.pauseMs)}. This cache usually lasts ${formatDuration(cause.lifeMs)}.`;
    case 'compaction':
      return 'A compaction rewrote the conversation.';
    case 'correction':
      return `A correction: ${target} refused the request, which was then sent in another form.`;
    case 'noCache':
      return `${target} reported no cached tokens in this session, so it may have no cache.`;
  }
}
