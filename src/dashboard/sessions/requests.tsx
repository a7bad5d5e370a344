// What the parts of a session's page share about its requests.
import type { SessionRequest, SessionResponse } from '../../server/admin/sessions/types.js';
import { toHref } from '../lib/location.js';
import type { Column } from '../parts/table.js';
import { Time } from '../parts/time.js';

export interface NumberedRequest extends SessionRequest {
  /** Its place in the session, from 1. */
  number: number;
  /** The address of its own page. */
  href: string;
}

export function numberRequests({ session, requests }: SessionResponse): NumberedRequest[] {
  const leftOut = Math.max(0, session.requests - requests.length);
  return requests.map((request, index) => ({
    ...request,
    number: leftOut + index + 1,
    href: toHref('requests', { session: session.id, id: request.id }),
  }));
}

/** A subagent's compaction has the kind `compaction`, so the kind alone does not tell. */
export function isFromSubagent({ kind, subagentId }: SessionRequest): boolean {
  return kind === 'subagent' || subagentId !== null;
}

export function isInMainConversation(request: SessionRequest): boolean {
  return request.kind !== 'auxiliary' && !isFromSubagent(request);
}

/** The first columns of a table whose rows are about single requests. */
export const REQUEST_COLUMNS: Column<{ request: NumberedRequest }>[] = [
  { title: 'Request', class: 'narrow', cell: ({ request }) => <a href={request.href}>#{request.number}</a> },
  { title: 'Time', class: 'narrow extra', cell: ({ request }) => <Time time={request.time} /> },
];
