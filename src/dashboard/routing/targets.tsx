import type { VNode } from 'preact';
import type { TargetState } from '../../server/admin/routing/types.js';
import { formatCompact, formatCount, formatCountWithNoun, formatMoney, formatTime } from '../lib/format.js';
import { toHref } from '../lib/location.js';
import { Badge, type Tone } from '../parts/badge.js';

const TONES: Record<TargetState['health'], Tone> = { healthy: 'good', failing: 'bad', resting: 'warn', idle: 'plain' };

export function Targets({ targets }: { targets: TargetState[] }): VNode {
  if (targets.length === 0) return <p class="remark">Not set</p>;
  return (
    <ol class="targets">
      {targets.map((target) => (
        <TargetItem key={target.id} target={target} />
      ))}
    </ol>
  );
}

function TargetItem({ target }: { target: TargetState }): VNode {
  const { id, health, attempts, failures, lastFailure, contextWindow, price } = target;
  const facts = [
    price ? `${formatMoney(price.input)} in, ${formatMoney(price.output)} out per million` : 'price unknown',
    contextWindow ? `${formatCompact(contextWindow)} context` : 'context unknown',
    ...(attempts > 0 ? [`${formatCountWithNoun(attempts, 'attempt')}, ${formatCount(failures)} failed`] : []),
  ];
  return (
    <li>
      <div class="line">
        <a class="name" href={toHref('requests', { model: id })}>
          {id}
        </a>
        <Badge tone={TONES[health]}>{health}</Badge>
      </div>
      <p class="remark">{facts.join(' · ')}</p>
      {lastFailure && (
        <p class="remark">
          Last failed at {formatTime(lastFailure.time)}: {lastFailure.message}
        </p>
      )}
    </li>
  );
}
