import type { ComponentChildren, VNode } from 'preact';
import type { RequestRow } from '../../store/history/types.js';
import { count, duration, exactCost, moment, NONE, percent, promptTokens } from '../lib/format.js';
import { href } from '../lib/place.js';
import { Status } from './status.js';

export function Facts({ row }: { row: RequestRow }): VNode {
  const { tokens, contextWindow } = row;
  const linked = (name: string, value: string | null): ComponentChildren =>
    value && <a href={href('requests', { [name]: value })}>{value}</a>;
  const tokenCount = (value: number): string => `${row.estimated ? 'about ' : ''}${count(value)}`;
  const facts: Record<string, ComponentChildren> = {
    Status: <Status row={row} />,
    Time: moment(row.time),
    'Asked for': row.requested,
    Model: linked('model', row.target),
    Route: linked('route', row.route),
    Kind: row.kind,
    Cost: exactCost(row),
    'First token': duration(row.firstTokenMs),
    Duration: duration(row.durationMs),
    'Context used': contextWindow && `${percent(promptTokens(tokens) / contextWindow)} of ${count(contextWindow)}`,
    'Uncached input': tokenCount(tokens.input),
    'Cache read / write': `${count(tokens.cacheRead)} / ${count(tokens.cacheWrite)}`,
    Output: tokenCount(tokens.output),
    Project: linked('project', row.project),
    Session: linked('session', row.session),
    Client: linked('client', row.client),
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
