import type { VNode } from 'preact';
import type { AttemptReport, TargetAttempts } from '../../store/history/types.js';
import { formatCount, formatPercent } from '../lib/format.js';
import { toHref } from '../lib/location.js';
import { Card } from '../parts/card.js';
import { type Column, Table } from '../parts/table.js';

/** A target that always fails and is always made good by a fallback would show nowhere else. */
export function FailedAttempts({ report, since }: { report: AttemptReport; since: number }): VNode | null {
  const failing = report.targets.filter(({ failures }) => failures > 0).sort((a, b) => b.failures - a.failures);
  if (failing.length === 0) return null;
  const columns: Column<TargetAttempts>[] = [
    {
      title: 'Model',
      class: 'name',
      cell: ({ target }) => (
        <a href={toHref('requests', { attempted: target, failedAttemptsOnly: 'true', since })}>{target}</a>
      ),
    },
    { title: 'Attempts', class: 'number', cell: ({ attempts }) => formatCount(attempts) },
    { title: 'Failed', class: 'number', cell: ({ failures }) => formatCount(failures) },
    { title: 'Share', class: 'number', cell: ({ attempts, failures }) => formatPercent(failures / attempts) },
  ];
  return (
    <Card title="Failed attempts">
      <p class="remark">These include the failures that a retry or a fallback made good, which are not errors.</p>
      <Table columns={columns} rows={failing} getRowKey={({ target }) => target} />
    </Card>
  );
}
