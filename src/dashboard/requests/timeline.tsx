import type { VNode } from 'preact';
import type { AttemptRow, RequestRow } from '../../store/history/types.js';
import { formatDuration, formatExactCost } from '../lib/format.js';
import { FAILURE_NAMES } from '../lib/kinds.js';
import { toHref } from '../lib/location.js';
import { Badge } from '../parts/badge.js';
import { Card } from '../parts/card.js';

export function Timeline({ row: { attempts, durationMs } }: { row: RequestRow }): VNode {
  const spanMs = Math.max(1, durationMs, ...attempts.map((attempt) => attempt.startMs + attempt.durationMs));
  return (
    <Card title="Attempts">
      {attempts.length === 0 && <p class="remark">No provider was asked.</p>}
      <ol class="rows">
        {attempts.map((attempt, index) => (
          <AttemptItem key={index} attempt={attempt} spanMs={spanMs} />
        ))}
      </ol>
    </Card>
  );
}

function AttemptItem({ attempt, spanMs }: { attempt: AttemptRow; spanMs: number }): VNode {
  const { target, side, probe, failure, startMs, durationMs, queuedMs } = attempt;
  const tone = !failure ? 'good' : failure.kind === 'cancelled' ? 'plain' : 'bad';
  const toPercent = (ms: number): string => `${(ms / spanMs) * 100}%`;
  return (
    <li>
      <div class="line">
        <a href={toHref('requests', { attempted: target })}>{target}</a>
        <Badge tone={tone}>{failure ? (FAILURE_NAMES[failure.kind] ?? failure.kind) : 'ok'}</Badge>
        {side && <Badge tone="plain">{probe ? 'probe' : 'side request'}</Badge>}
        <span class="remark end">
          at {formatDuration(startMs)} · took {formatDuration(durationMs)}
          {queuedMs !== undefined && `, ${formatDuration(queuedMs)} of it in the queue`}
          {(!failure || attempt.costUsd !== null) && ` · cost ${formatExactCost(attempt)}`}
        </span>
      </div>
      <div class="track">
        <div class={tone} style={{ marginLeft: toPercent(startMs), width: toPercent(durationMs) }} />
      </div>
      {failure && <p class="remark">{failure.message}</p>}
    </li>
  );
}
