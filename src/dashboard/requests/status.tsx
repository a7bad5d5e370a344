import type { VNode } from 'preact';
import type { RequestRow } from '../../store/history/types.js';
import { Badge } from '../parts/badge.js';

const HUNG_UP = 499;

export function Status({ row: { status, failure, fallback } }: { row: RequestRow }): VNode {
  if (status === HUNG_UP) return <Badge tone="plain">cancelled</Badge>;
  if (status >= 400) return <Badge tone="bad">error {status}</Badge>;
  // A stream can fail after its status has gone out.
  if (failure) return <Badge tone="bad">error</Badge>;
  return fallback ? <Badge tone="warn">fallback</Badge> : <Badge tone="good">ok</Badge>;
}
