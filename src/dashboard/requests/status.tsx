import type { VNode } from 'preact';
import type { RequestRow } from '../../store/history/types.js';
import { Badge } from '../parts/badge.js';

const CLIENT_CLOSED_STATUS = 499;

export function Status({ row: { status, failure, fallback } }: { row: RequestRow }): VNode {
  if (status === CLIENT_CLOSED_STATUS) return <Badge tone="plain">cancelled</Badge>;
  if (status >= 400) return <Badge tone="bad">error {status}</Badge>;
  // A stream can fail after a successful status has been sent.
  if (failure) return <Badge tone="bad">error</Badge>;
  return fallback ? <Badge tone="warn">fallback</Badge> : <Badge tone="good">ok</Badge>;
}
