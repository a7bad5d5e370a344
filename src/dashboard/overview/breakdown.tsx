import type { VNode } from 'preact';
import type { UsageReport } from '../../store/history/types.js';
import {
  countPromptTokens,
  formatCompact,
  formatCost,
  formatCount,
  formatDuration,
  formatMoney,
  formatPercent,
  NONE,
} from '../lib/format.js';
import { toHref } from '../lib/location.js';
import { Card } from '../parts/card.js';
import { type Column, Table } from '../parts/table.js';

type UsageGroup = UsageReport['groups'][number];

const METRIC_COLUMNS: Column<UsageGroup>[] = [
  { title: 'Spend', class: 'number', cell: (group) => <Spend group={group} /> },
  {
    title: 'Saving',
    class: 'number extra',
    cell: (group) => (formatCost(group) === NONE ? NONE : formatMoney(group.savedUsd)),
  },
  { title: 'Requests', class: 'number', cell: (group) => formatCount(group.requests) },
  { title: 'Errors', class: 'number', cell: (group) => formatCount(group.errors) },
  { title: 'Tokens in', class: 'number extra', cell: (group) => formatCompact(countPromptTokens(group.tokens)) },
  { title: 'Tokens out', class: 'number extra', cell: (group) => formatCompact(group.tokens.output) },
  { title: 'Cache hits', class: 'number extra', cell: (group) => formatPercent(group.cacheHitRate) },
  { title: 'First token', class: 'number extra', cell: (group) => formatDuration(group.meanFirstTokenMs) },
];

export function Breakdown({ title, report, since }: { title: string; report: UsageReport; since?: number }): VNode {
  const name: Column<UsageGroup> = {
    title,
    class: 'name',
    cell: ({ key }) =>
      key === null ? (
        <span class="remark">none</span>
      ) : (
        <a href={toHref('requests', { [report.by]: key, since })}>{key}</a>
      ),
  };
  return (
    <Card title={`By ${report.by}`}>
      <Table columns={[name, ...METRIC_COLUMNS]} rows={report.groups} getRowKey={({ key }) => key} />
    </Card>
  );
}

function Spend({ group }: { group: UsageGroup }): VNode {
  const isPartial = group.costUsd !== null && group.unpriced > 0;
  return (
    <>
      {formatCost(group)}
      {isPartial && <div class="remark">+ {formatCount(group.unpriced)} unknown</div>}
    </>
  );
}
