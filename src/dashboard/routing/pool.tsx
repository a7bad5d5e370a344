// The targets of a role or rule, with what its preferences do to them.
import type { VNode } from 'preact';
import type { PoolState, TargetState } from '../../server/admin/routing/types.js';
import { formatCompact, formatCount, formatCountWithNoun, formatPrice, formatTime } from '../lib/format.js';
import { toHref } from '../lib/location.js';
import { useSetup } from '../lib/setup.js';
import { Badge, type Tone } from '../parts/badge.js';

const TONES: Record<TargetState['health'], Tone> = { healthy: 'good', failing: 'bad', resting: 'warn', idle: 'plain' };

export function formatTargets(targets: string[]): string {
  return targets.join(', then ');
}

export function Pool({ pool }: { pool: PoolState }): VNode {
  const { targets, warnings } = pool;
  if (targets.length === 0) return <p class="remark">Not set</p>;
  // A warning about one target says the same as the reason beside it.
  const isRepeated = (warning: string): boolean =>
    targets.some(({ id, ruledOut }) => warning.endsWith(`${id}: ${ruledOut}.`));
  return (
    <div class="stack">
      <ol class="stack targets">
        {targets.map((target, index) => (
          <TargetItem key={index} target={target} />
        ))}
      </ol>
      <Preferences pool={pool} />
      <Warnings warnings={warnings.filter((warning) => !isRepeated(warning))} />
    </div>
  );
}

export function Preferences({ pool }: { pool: Pick<PoolState, 'preferences' | 'tried'> }): VNode | null {
  const { preferences, tried } = pool;
  if (preferences.length === 0) return null;
  return (
    <div class="note">
      {preferences.map((sentence) => (
        <p key={sentence}>{sentence}</p>
      ))}
      {tried?.[0] && <p class="outcome">Requests go to {formatTargets(tried)}.</p>}
    </div>
  );
}

export function Warnings({ warnings }: { warnings: string[] }): VNode | null {
  if (warnings.length === 0) return null;
  return (
    <div class="note warn">
      {warnings.map((warning) => (
        <p key={warning}>{warning}</p>
      ))}
    </div>
  );
}

function TargetItem({ target }: { target: TargetState }): VNode {
  const { id, health, attempts, failures, lastFailure, contextWindow, price, ruledOut } = target;
  // A cooldown is known without the history. The rest of a target's health is not.
  const isRecording = useSetup()?.recording !== false;
  const facts = [
    price ? `${formatPrice(price.input)} in, ${formatPrice(price.output)} out per million tokens` : 'price unknown',
    contextWindow ? `${formatCompact(contextWindow)} context` : 'context unknown',
    ...(isRecording && attempts > 0
      ? [`${formatCountWithNoun(attempts, 'attempt')}, ${formatCount(failures)} failed`]
      : []),
  ];
  return (
    <li>
      <div class="line">
        <a class="name" href={toHref('requests', { attempted: id })}>
          {id}
        </a>
        {ruledOut ? (
          <Badge tone="warn">never used</Badge>
        ) : (
          (isRecording || health === 'resting') && <Badge tone={TONES[health]}>{health}</Badge>
        )}
      </div>
      {ruledOut && <p class="remark warn">Ruled out: {ruledOut}.</p>}
      <p class="remark">{facts.join(' · ')}</p>
      {lastFailure && (
        <p class="remark">
          Last failed at {formatTime(lastFailure.time)}: {lastFailure.message}
        </p>
      )}
    </li>
  );
}
