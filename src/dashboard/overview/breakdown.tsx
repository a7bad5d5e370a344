import type { VNode } from 'preact';
import type { UsageReport } from '../../store/history/types.js';
import { cost, count, duration, money, NONE, percent, promptTokens, roughly } from '../lib/format.js';
import { href } from '../lib/place.js';
import { Card } from '../parts/card.js';
import { type Column, Table } from '../parts/table.js';

type Group = UsageReport['groups'][number];

const MEASURES: Column<Group>[] = [
  { title: 'Spend', class: 'number', cell: (group) => <Spend group={group} /> },
  { title: 'Saving', class: 'number extra', cell: (group) => (cost(group) === NONE ? NONE : money(group.savedUsd)) },
  { title: 'Requests', class: 'number', cell: (group) => count(group.requests) },
  { title: 'Errors', class: 'number', cell: (group) => count(group.errors) },
  { title: 'Tokens in', class: 'number extra', cell: (group) => roughly(promptTokens(group.tokens)) },
  { title: 'Tokens out', class: 'number extra', cell: (group) => roughly(group.tokens.output) },
  { title: 'Cache hits', class: 'number extra', cell: (group) => percent(group.cacheHitRate) },
  { title: 'First token', class: 'number extra', cell: (group) => duration(group.meanFirstTokenMs) },
];

export function Breakdown({ title, report, since }: { title: string; report: UsageReport; since?: number }): VNode {
  const name: Column<Group> = {
    title,
    class: 'name',
    cell: ({ key }) =>
      key === null ? (
        <span class="remark">none</span>
      ) : (
        <a href={href('requests', { [report.by]: key, since })}>{key}</a>
      ),
  };
  return (
    <Card title={`By ${report.by}`}>
      <Table columns={[name, ...MEASURES]} rows={report.groups} keyOf={({ key }) => key} />
    </Card>
  );
}

function Spend({ group }: { group: Group }): VNode {
  const isPartial = group.costUsd !== null && group.unpriced > 0;
  return (
    <>
      {cost(group)}
      {isPartial && <div class="remark">+ {count(group.unpriced)} unknown</div>}
    </>
  );
}
