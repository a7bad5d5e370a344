// Says in words what the marks on a session's charts show.
import type { VNode } from 'preact';
import { formatCompact, formatCountWithNoun } from '../lib/format.js';
import { Badge, type Tone } from '../parts/badge.js';
import { Card } from '../parts/card.js';
import { type Column, Table } from '../parts/table.js';
import { type NumberedRequest, REQUEST_COLUMNS } from './requests.js';

const TONES = {
  subagent: 'good',
  compaction: 'plain',
  'hand-over': 'plain',
  fallback: 'warn',
  error: 'bad',
} satisfies Record<string, Tone>;

interface SessionEvent {
  request: NumberedRequest;
  type: keyof typeof TONES;
  text: string;
  /** How many requests in a row it stands for, from `request` on. */
  count: number;
}

const COLUMNS: Column<SessionEvent>[] = [
  ...REQUEST_COLUMNS,
  {
    title: 'What happened',
    class: 'name',
    cell: ({ type, text, count }) => (
      <>
        <Badge tone={TONES[type]}>{type}</Badge> {text}
        {count > 1 && <span class="remark"> {formatCountWithNoun(count, 'request')}</span>}
      </>
    ),
  },
];

export function Events({ requests }: { requests: NumberedRequest[] }): VNode | null {
  const events = listEvents(requests);
  if (events.length === 0) return null;
  return (
    <Card title="Events">
      <Table columns={COLUMNS} rows={events} getRowKey={({ request, type }) => `${request.id} ${type}`} />
    </Card>
  );
}

function listEvents(requests: NumberedRequest[]): SessionEvent[] {
  const events: SessionEvent[] = [];
  const subagents = new Map<string, SessionEvent>();
  for (const request of requests) {
    const { subagentId, subagentType, target } = request;
    if (subagentId) {
      const event = subagents.get(subagentId) ?? {
        request,
        type: 'subagent',
        text: `${subagentType ?? subagentId} began on ${target ?? 'no target'}.`,
        count: 0,
      };
      if (event.count++ === 0) events.push(event);
      subagents.set(subagentId, event);
    }
    for (const [type, text] of describeEvents(request)) {
      const last = events.at(-1);
      // An outage would otherwise fill the table.
      if (last?.type === type && last.text === text) last.count++;
      else events.push({ request, type, text, count: 1 });
    }
  }
  return events;
}

function* describeEvents(request: NumberedRequest): Generator<[SessionEvent['type'], string]> {
  const { kind, target, contextTokens, fallbackReason, failureMessage } = request;
  if (kind === 'compaction' && contextTokens)
    yield ['compaction', `${formatCompact(contextTokens)} tokens were summarised by ${target}.`];
  if (request.handOver) yield ['hand-over', `The task moved to ${target} after its first edit.`];
  if (request.fallback) yield ['fallback', `To ${target}. ${fallbackReason ?? 'The first choice was skipped.'}`];
  if (failureMessage !== undefined) yield ['error', failureMessage];
}
