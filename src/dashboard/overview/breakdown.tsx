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
import { Spend } from '../parts/spend.js';
import { type Column, Table } from '../parts/table.js';

type UsageGroup = UsageReport['groups'][number];

const METRIC_COLUMNS: Column<UsageGroup>[] = [
  { title: 'Spend', class: 'number', cell: (group) => <Spend totals={group} /> },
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

interface BreakdownProps {
  title: string;
  report: UsageReport;
  since: number;
  showsSaving: boolean;
}

export function Breakdown({ title, report, since, showsSaving }: BreakdownProps): VNode {
  const metrics = METRIC_COLUMNS.filter((column) => showsSaving || column.title !== 'Saving');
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
      <Table columns={[name, ...metrics]} rows={report.groups} getRowKey={({ key }) => key} />
    </Card>
  );
}
