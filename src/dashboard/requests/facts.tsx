import type { ComponentChildren, VNode } from 'preact';
import type { RequestRow } from '../../store/history/types.js';
import {
  countPromptTokens,
  formatCount,
  formatDuration,
  formatExactCost,
  formatPercent,
  formatTime,
  NONE,
} from '../lib/format.js';
import { toHref } from '../lib/location.js';
import { Status } from './status.js';

export function Facts({ row }: { row: RequestRow }): VNode {
  const { tokens, contextWindow } = row;
  const renderFilterLink = (name: string, value: string | null): ComponentChildren =>
    value && <a href={toHref('requests', { [name]: value })}>{value}</a>;
  const formatTokens = (value: number): string => `${row.estimated ? 'about ' : ''}${formatCount(value)}`;
  const facts: Record<string, ComponentChildren> = {
    Status: <Status row={row} />,
    Time: formatTime(row.time),
    'Asked for': row.requested,
    Model: renderFilterLink('model', row.target),
    Route: renderFilterLink('route', row.route),
    Kind: row.kind,
    Cost: formatExactCost(row),
    'First token': formatDuration(row.firstTokenMs),
    Duration: formatDuration(row.durationMs),
    'Context used':
      contextWindow && `${formatPercent(countPromptTokens(tokens) / contextWindow)} of ${formatCount(contextWindow)}`,
    'Uncached input': formatTokens(tokens.input),
    'Cache read / write': `${formatCount(tokens.cacheRead)} / ${formatCount(tokens.cacheWrite)}`,
    Output: formatTokens(tokens.output),
    Project: renderFilterLink('project', row.project),
    Session: renderFilterLink('session', row.session),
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
