import type { ComponentChildren, VNode } from 'preact';
import type { RequestRow } from '../../store/history/types.js';
import { countPromptTokens, formatCount, formatDuration, formatExactCost, formatPercent, NONE } from '../lib/format.js';
import { KIND_NAMES } from '../lib/kinds.js';
import { toHref } from '../lib/location.js';
import { Time } from '../parts/time.js';
import { Status } from './status.js';

export function Facts({ row }: { row: RequestRow }): VNode {
  const { tokens, contextWindow } = row;
  // The request's own counts include those of failed attempts and side requests.
  const sent = row.attempts.findLast(({ side }) => !side)?.tokens ?? tokens;
  const renderFilterLink = (name: string, value: string | null): ComponentChildren =>
    value && <a href={toHref('requests', { [name]: value })}>{value}</a>;
  const formatTokens = (value: number): string => `${row.estimated ? 'about ' : ''}${formatCount(value)}`;
  const facts: Record<string, ComponentChildren> = {
    Status: <Status row={row} />,
    Time: <Time time={row.time} />,
    'Asked for': row.requested,
    Model: renderFilterLink('attempted', row.target),
    Route: renderFilterLink('route', row.route),
    Kind: [row.agent, KIND_NAMES[row.kind] ?? row.kind, row.subagentType].filter(Boolean).join(', '),
    Cost: `${row.estimated && row.costUsd ? 'about ' : ''}${formatExactCost(row)}`,
    'First token': formatDuration(row.firstTokenMs),
    Duration: formatDuration(row.durationMs),
    'Context used':
      contextWindow && `${formatPercent(countPromptTokens(sent) / contextWindow)} of ${formatCount(contextWindow)}`,
    'Uncached input': formatTokens(tokens.input),
    'Cache read / write': `${formatCount(tokens.cacheRead)} / ${formatCount(tokens.cacheWrite)}`,
    Output: formatTokens(tokens.output),
    Project: renderFilterLink('project', row.project),
    Session: row.session && <a href={toHref('sessions', { id: row.session })}>{row.session}</a>,
    Client: renderFilterLink('client', row.client),
  };
  return (
    <dl class="card facts">
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value || NONE}</dd>
        </div>
      ))}
    </dl>
  );
}
