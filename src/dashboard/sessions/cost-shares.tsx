// The tables that say which models and which work a session's cost went on.
import type { VNode } from 'preact';
import type { SessionSummary, UsageTotals } from '../../store/history/types.js';
import { countPromptTokens, formatCompact, formatCount } from '../lib/format.js';
import { toHref } from '../lib/location.js';
import { Card } from '../parts/card.js';
import { Spend } from '../parts/spend.js';
import { type Column, Table } from '../parts/table.js';
import { isFromSubagent, type NumberedRequest } from './requests.js';

type Share = Pick<UsageTotals, 'requests' | 'tokens' | 'costUsd' | 'unpriced'> & { key: string | null };

const WORK_NAMES: Record<string, string> = { compaction: 'Compactions', auxiliary: 'Background jobs' };
const COLUMNS: Column<Share>[] = [
  { title: 'Requests', class: 'number', cell: ({ requests }) => formatCount(requests) },
  { title: 'In', class: 'number extra', cell: ({ tokens }) => formatCompact(countPromptTokens(tokens)) },
  { title: 'Out', class: 'number extra', cell: ({ tokens }) => formatCompact(tokens.output) },
  { title: 'Cost', class: 'number', cell: (share) => <Spend totals={share} /> },
];

export function CostShares({ session, requests }: { session: SessionSummary; requests: NumberedRequest[] }): VNode {
  const model: Column<Share> = {
    title: 'Model',
    class: 'name',
    cell: ({ key }) => (key ? <a href={toHref('requests', { session: session.id, model: key })}>{key}</a> : 'none'),
  };
  const work: Column<Share> = { title: 'Work', class: 'name', cell: ({ key }) => key };
  return (
    <div class="pair">
      <Card title="Cost by model">
        <Table columns={[model, ...COLUMNS]} rows={session.models} getRowKey={({ key }) => key} />
      </Card>
      <Card title="Cost by work">
        <Table columns={[work, ...COLUMNS]} rows={sumByWork(requests)} getRowKey={({ key }) => key} />
      </Card>
    </div>
  );
}

function describeWork(request: NumberedRequest): string {
  if (isFromSubagent(request)) return request.subagentType ? `Subagents: ${request.subagentType}` : 'Subagents';
  return WORK_NAMES[request.kind] ?? 'Main conversation';
}

function sumByWork(requests: NumberedRequest[]): Share[] {
  const shares = new Map<string, Share>();
  for (const request of requests) {
    const { costUsd, tokens } = request;
    const key = describeWork(request);
    const zero = { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 };
    const share = shares.get(key) ?? { key, requests: 0, tokens: zero, costUsd: null, unpriced: 0 };
    shares.set(key, share);
    share.requests++;
    for (const kind of ['input', 'cacheRead', 'cacheWrite', 'output'] as const) share.tokens[kind] += tokens[kind];
    if (costUsd !== null) share.costUsd = (share.costUsd ?? 0) + costUsd;
    else if (countPromptTokens(tokens) + tokens.output > 0) share.unpriced++;
  }
  return [...shares.values()].sort((a, b) => (b.costUsd ?? -1) - (a.costUsd ?? -1));
}
