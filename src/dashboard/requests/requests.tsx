import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RequestPage, RequestRow } from '../../store/history/types.js';
import { useApi } from '../lib/api.js';
import { duration, exactCost, moment, NONE, promptTokens, roughly } from '../lib/format.js';
import { href, type Place, withParams } from '../lib/place.js';
import { Empty } from '../parts/empty.js';
import { Heading } from '../parts/heading.js';
import { Problem } from '../parts/problem.js';
import { type Column, Table } from '../parts/table.js';
import { Filters } from './filters.js';
import { Status } from './status.js';

const PAGE_SIZE = 100;
const REFRESH_MS = 1500;

const COLUMNS: Column<RequestRow>[] = [
  { title: 'Status', cell: (row) => <Status row={row} /> },
  { title: 'Model', class: 'name', cell: (row) => (row.target ? <TargetName id={row.target} /> : NONE) },
  { title: 'Route', class: 'extra', cell: (row) => row.route ?? NONE },
  { title: 'Notes', class: 'number extra', cell: (row) => row.notes.length || '' },
  { title: 'Tokens in', class: 'number extra', cell: (row) => roughly(promptTokens(row.tokens)) },
  { title: 'Tokens out', class: 'number extra', cell: (row) => roughly(row.tokens.output) },
  { title: 'Duration', class: 'number extra', cell: (row) => duration(row.durationMs) },
  { title: 'Cost', class: 'number', cell: exactCost },
];

export function Requests({ filter }: { filter: Place['params'] }): VNode {
  const [isLive, setLive] = useState(true);
  const path = withParams('requests', { ...filter, limit: PAGE_SIZE });
  const { data, error } = useApi<RequestPage>(path, isLive ? REFRESH_MS : undefined);
  return (
    <>
      <Heading title="Requests">
        <label>
          <input type="checkbox" checked={isLive} onChange={() => setLive(!isLive)} />
          Live
        </label>
      </Heading>
      <Filters filter={filter} />
      <Problem message={error} />
      {data && <List rows={data.rows} filter={filter} />}
    </>
  );
}

/** Wraps after the provider, rather than in the middle of a word. */
function TargetName({ id }: { id: string }): VNode {
  const modelAt = id.indexOf(',') + 1;
  return (
    <>
      <span class="plain">{id.slice(0, modelAt)}</span>
      <wbr />
      {id.slice(modelAt)}
    </>
  );
}

function List({ rows, filter }: { rows: RequestRow[]; filter: Place['params'] }): VNode {
  const last = rows.at(-1);
  if (!last && Object.keys(filter).length === 0) return <Empty title="No requests yet" />;
  if (!last) {
    return (
      <Empty title="No request matches">
        <a href={href('requests')}>Clear the filters</a>
      </Empty>
    );
  }
  const time: Column<RequestRow> = {
    title: 'Time',
    class: 'time',
    cell: (row) => <a href={href('requests', { ...filter, id: row.id })}>{moment(row.time)}</a>,
  };
  // The next page starts within the last row's millisecond, which other rows may share.
  const older = href('requests', { ...filter, until: last.time + 1 });
  return (
    <div class="card">
      <Table columns={[time, ...COLUMNS]} rows={rows} keyOf={(row) => row.id} />
      {rows.length === PAGE_SIZE && (
        <a class="more" href={older}>
          Older requests
        </a>
      )}
    </div>
  );
}
