import type { VNode } from 'preact';
import type { AttemptRow, RequestRow } from '../../store/history/types.js';
import { duration, exactCost } from '../lib/format.js';
import { Badge } from '../parts/badge.js';
import { Card } from '../parts/card.js';

export function Timeline({ row: { attempts, durationMs } }: { row: RequestRow }): VNode {
  const spanMs = Math.max(1, durationMs, ...attempts.map((attempt) => attempt.startMs + attempt.durationMs));
  return (
    <Card title="Attempts">
      {attempts.length === 0 && <p class="remark">No provider was asked.</p>}
      <ol class="rows">
        {attempts.map((attempt, index) => (
          <Attempt key={index} attempt={attempt} spanMs={spanMs} />
        ))}
      </ol>
    </Card>
  );
}

function Attempt({ attempt, spanMs }: { attempt: AttemptRow; spanMs: number }): VNode {
  const { target, side, failure, startMs, durationMs } = attempt;
  const share = (ms: number): string => `${(ms / spanMs) * 100}%`;
  return (
    <li>
      <div class="line">
        <span class="name">{target}</span>
        <Badge tone={failure ? 'bad' : 'good'}>{failure?.kind ?? 'ok'}</Badge>
        {side && <Badge tone="plain">side request</Badge>}
        <span class="remark end">
          at {duration(startMs)} · took {duration(durationMs)}
          {(!failure || attempt.costUsd !== null) && ` · cost ${exactCost(attempt)}`}
        </span>
      </div>
      <div class="track">
        <div class={failure ? 'bad' : 'good'} style={{ marginLeft: share(startMs), width: share(durationMs) }} />
      </div>
      {failure && <p class="remark">{failure.message}</p>}
    </li>
  );
}
