import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RequestPage, RequestRow } from '../../store/history/types.js';
import { countPromptTokens, formatCompact, formatDuration, formatExactCost, formatTime, NONE } from '../lib/format.js';
import { useApi } from '../lib/load.js';
import { type PageParams, toHref, withParams } from '../lib/location.js';
import { Empty } from '../parts/empty.js';
import { ErrorMessage } from '../parts/error-message.js';
import { Heading } from '../parts/heading.js';
import { type Column, Table } from '../parts/table.js';
import { Filters } from './filters.js';
import { RequestDetail } from './request-detail.js';
import { Status } from './status.js';

const PAGE_SIZE = 100;
const REFRESH_MS = 1500;

const COLUMNS: Column<RequestRow>[] = [
  { title: 'Status', cell: (row) => <Status row={row} /> },
  { title: 'Model', class: 'name', cell: (row) => (row.target ? <TargetName id={row.target} /> : NONE) },
  { title: 'Route', class: 'extra', cell: (row) => row.route ?? NONE },
  { title: 'Notes', class: 'number extra', cell: (row) => row.notes.length || '' },
  { title: 'Tokens in', class: 'number extra', cell: (row) => formatCompact(countPromptTokens(row.tokens)) },
  { title: 'Tokens out', class: 'number extra', cell: (row) => formatCompact(row.tokens.output) },
  { title: 'Duration', class: 'number extra', cell: (row) => formatDuration(row.durationMs) },
  { title: 'Cost', class: 'number', cell: formatExactCost },
];

export function Requests({ params: { id, ...filter } }: { params: PageParams }): VNode {
  return id ? <RequestDetail key={id} id={id} filter={filter} /> : <RequestSearch filter={filter} />;
}

function RequestSearch({ filter }: { filter: PageParams }): VNode {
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
      <ErrorMessage message={error} />
      {data && <RequestList rows={data.rows} filter={filter} />}
    </>
  );
}

/** Shows a target's id so that it wraps after the provider, rather than in the middle of a word. */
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
    cell: (row) => <a href={toHref('requests', { ...filter, id: row.id })}>{formatTime(row.time)}</a>,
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
