import type { VNode } from 'preact';
import type { RequestPage, RequestRow } from '../../store/history/types.js';
import { countPromptTokens, formatCompact, formatDuration, formatExactCost, NONE } from '../lib/format.js';
import { useApi } from '../lib/load.js';
import { navigate, type PageParams, toHref, withParams } from '../lib/location.js';
import { Empty } from '../parts/empty.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';
import { type Column, Table } from '../parts/table.js';
import { TargetName } from '../parts/target-name.js';
import { Time } from '../parts/time.js';
import { Filters, readFilter } from './filters.js';
import { RequestDetail } from './request-detail.js';
import { Status } from './status.js';

const PAGE_SIZE = 100;
const REFRESH_MS = 1500;

const COLUMNS: Column<RequestRow>[] = [
  { title: 'Status', cell: (row) => <Status row={row} /> },
  { title: 'Model', class: 'name', cell: (row) => <Targets row={row} /> },
  { title: 'Route', class: 'extra', cell: (row) => row.route ?? NONE },
  { title: 'Notes', class: 'number extra', cell: (row) => row.notes.length || '' },
  {
    title: 'Tokens in',
    class: 'number extra',
    cell: (row) => markEstimate(row, formatCompact(countPromptTokens(row.tokens))),
  },
  { title: 'Tokens out', class: 'number extra', cell: (row) => markEstimate(row, formatCompact(row.tokens.output)) },
  { title: 'Duration', class: 'number extra', cell: (row) => formatDuration(row.durationMs) },
  {
    title: 'Cost',
    class: 'number',
    cell: (row) => (row.costUsd ? markEstimate(row, formatExactCost(row)) : formatExactCost(row)),
  },
];

function markEstimate({ estimated }: RequestRow, figure: string): VNode | string {
  return estimated ? <span title="An estimate, as the provider reported no token counts">~{figure}</span> : figure;
}

export function Requests({ params }: { params: PageParams }): VNode {
  const filter = readFilter(params);
  return params.id ? (
    <RequestDetail key={params.id} id={params.id} filter={filter} />
  ) : (
    <RequestSearch filter={filter} />
  );
}

function RequestSearch({ filter }: { filter: PageParams }): VNode {
  // A list is paused by giving it an end, so that the pause is in the address and Back returns to the same rows.
  const isLive = !filter.until;
  const state = useApi<RequestPage>(
    withParams('requests', { ...filter, limit: PAGE_SIZE }),
    isLive ? REFRESH_MS : undefined,
  );
  const toggleLive = (): void => {
    const newest = state.data?.rows[0];
    const until = isLive ? (newest ? newest.time + 1 : Date.now()) : '';
    navigate('requests', { ...filter, until }, { replace: true });
  };
  return (
    <>
      <Heading title="Requests">
        <label>
          <input type="checkbox" checked={isLive} onChange={toggleLive} />
          Live
        </label>
      </Heading>
      <Filters filter={filter} />
      <LoadProblem state={state} />
      {state.data && <RequestList rows={state.data.rows} filter={filter} />}
    </>
  );
}

/** Names the target that a request ended on, and under it those that were skipped or on which an attempt failed. */
function Targets({ row: { target, attempts, firstChoice } }: { row: RequestRow }): VNode {
  const failed = attempts.filter(({ failure, probe }) => failure && failure.kind !== 'cancelled' && !probe);
  // The status already says so if the only attempt failed.
  const failedTargets = attempts.length > 1 ? [...new Set(failed.map((attempt) => attempt.target))] : [];
  const describeFailures = (id: string): string => {
    const count = failed.filter((attempt) => attempt.target === id).length;
    return count > 1 ? `failed ${count} times` : id === target ? 'failed once' : 'failed';
  };
  return (
    <>
      {target ? <TargetName id={target} /> : NONE}
      {firstChoice && !attempts.some((attempt) => attempt.target === firstChoice) && (
        <div class="remark">
          <TargetName id={firstChoice} /> skipped
        </div>
      )}
      {failedTargets.map((id) => (
        <div key={id} class="remark">
          <TargetName id={id} /> {describeFailures(id)}
        </div>
      ))}
    </>
  );
}

function RequestList({ rows, filter }: { rows: RequestRow[]; filter: PageParams }): VNode {
  const last = rows.at(-1);
  if (!last && Object.keys(filter).length === 0) return <Empty title="No requests yet" />;
  if (!last) {
    return (
      <Empty title="No request matches">
        <a href={toHref('requests')}>Clear the filters</a>
      </Empty>
    );
  }
  const time: Column<RequestRow> = {
    title: 'Time',
    class: 'time',
    cell: (row) => (
      <a href={toHref('requests', { ...filter, id: row.id })}>
        <Time time={row.time} />
      </a>
    ),
  };
  // The next page includes the last row's millisecond, because other rows may have the same time.
  const older = toHref('requests', { ...filter, until: last.time + 1 });
  return (
    <div class="card">
      <Table columns={[time, ...COLUMNS]} rows={rows} getRowKey={(row) => row.id} />
      {rows.length === PAGE_SIZE && (
        <a class="more" href={older}>
          Older requests
        </a>
      )}
    </div>
  );
}
