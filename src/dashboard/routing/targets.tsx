import type { VNode } from 'preact';
import type { TargetState } from '../../server/admin/types.js';
import { count, counted, moment, money, roughly } from '../lib/format.js';
import { href } from '../lib/place.js';
import { Badge, type Tone } from '../parts/badge.js';

const TONES: Record<TargetState['health'], Tone> = { healthy: 'good', failing: 'bad', resting: 'warn', idle: 'plain' };

export function Targets({ targets }: { targets: TargetState[] }): VNode {
  if (targets.length === 0) return <p class="remark">Not set</p>;
  return (
    <ol class="targets">
      {targets.map((target) => (
        <Target key={target.id} target={target} />
      ))}
    </ol>
  );
}

function Target({ target }: { target: TargetState }): VNode {
  const { id, health, attempts, failures, lastFailure, contextWindow, price } = target;
  const facts = [
    price ? `${money(price.input)} in, ${money(price.output)} out per million` : 'price unknown',
    contextWindow ? `${roughly(contextWindow)} context` : 'context unknown',
    ...(attempts > 0 ? [`${counted(attempts, 'attempt')}, ${count(failures)} failed`] : []),
  ];
  return (
    <li>
      <div class="line">
        <a class="name" href={href('requests', { model: id })}>
          {id}
        </a>
        <Badge tone={TONES[health]}>{health}</Badge>
      </div>
      <p class="remark">{facts.join(' · ')}</p>
      {lastFailure && (
        <p class="remark">
          Last failed at {moment(lastFailure.time)}: {lastFailure.message}
        </p>
      )}
    </li>
  );
}
