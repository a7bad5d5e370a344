import type { VNode } from 'preact';
import type { SessionPage, SessionSummary } from '../../store/history/types.js';
import { fetchApi } from '../lib/api.js';
import { formatCount, formatCountWithNoun, formatDuration, formatPercent } from '../lib/format.js';
import { useLoad } from '../lib/load.js';
import { navigate, type PageParams, type QueryParams, toHref, withParams } from '../lib/location.js';
import { findRange, getRangeStart, RANGE_OPTIONS } from '../lib/ranges.js';
import { Badge } from '../parts/badge.js';
import { Empty } from '../parts/empty.js';
import { FilterSelect, useFilterChoices } from '../parts/filter-select.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';
import { Select } from '../parts/select.js';
import { Spend } from '../parts/spend.js';
import { type Column, Table } from '../parts/table.js';
import { TargetName } from '../parts/target-name.js';
import { Time } from '../parts/time.js';
import { SessionDetail } from './session-detail.js';

const PAGE_SIZE = 50;
const REFRESH_MS = 10_000;
const MAX_NAMED_MODELS = 3;

const PLACE_COLUMN: Column<SessionSummary> = { title: 'Project and agent', class: 'name extra', cell: describePlace };
const COLUMNS: Column<SessionSummary>[] = [
  { title: 'Models', class: 'name', cell: (session) => <SessionModels session={session} /> },
  { title: 'Length', class: 'number', cell: ({ startTime, endTime }) => formatDuration(endTime - startTime) },
  { title: 'Requests', class: 'number extra', cell: ({ requests }) => formatCount(requests) },
  { title: 'Cache hits', class: 'number extra', cell: ({ cacheHitRate }) => formatPercent(cacheHitRate) },
  { title: 'Cost', class: 'number', cell: (session) => <Spend totals={session} /> },
];

export function Sessions({ params: { id, ...filter } }: { params: PageParams }): VNode {
  return id ? <SessionDetail key={id} id={id} filter={filter} /> : <SessionSearch filter={filter} />;
}

function SessionSearch({ filter }: { filter: PageParams }): VNode {
  const range = findRange(filter.range);
  const order = filter.order === 'cost' ? 'cost' : '';
  const offset = /^\d{1,9}$/.test(filter.offset ?? '') ? Number(filter.offset) : 0;
  const query = { project: filter.project, agent: filter.agent, order, offset, limit: PAGE_SIZE };
  const state = useLoad(
    withParams('sessions', { ...query, range: range?.id }),
    (signal) =>
      fetchApi<SessionPage>(withParams('sessions', { ...query, since: range && getRangeStart(range) }), { signal }),
    REFRESH_MS,
  );
  const choices = useFilterChoices();
  const change = (changed: QueryParams): void => navigate('sessions', { ...filter, offset: 0, ...changed });
  return (
    <>
      <Heading title="Sessions" />
      <div class="controls">
        <FilterSelect
          label="Project"
          names={choices?.project}
          value={filter.project}
          onChange={(project) => change({ project })}
        />
        <FilterSelect
          label="Agent"
          names={choices?.agent}
          value={filter.agent}
          onChange={(agent) => change({ agent })}
        />
        <Select
          label="Active"
          value={range?.id ?? ''}
          options={[['', 'Any time'], ...RANGE_OPTIONS]}
          onChange={(id) => change({ range: id })}
        />
        <Select
          label="Order"
          value={order}
          options={[
            ['', 'Latest first'],
            ['cost', 'Costliest first'],
          ]}
          onChange={(chosen) => change({ order: chosen })}
        />
      </div>
      <LoadProblem state={state} />
      {state.data && <SessionList page={state.data} filter={filter} offset={offset} />}
    </>
  );
}

function SessionList({ page, filter, offset }: { page: SessionPage; filter: PageParams; offset: number }): VNode {
  if (page.sessions.length === 0) {
    const isFiltered = filter.project || filter.agent || filter.range || offset > 0;
    if (!isFiltered) return <Empty title="No sessions yet" />;
    return (
      <Empty title="No session matches">
        <a href={toHref('sessions')}>Clear the filters</a>
      </Empty>
    );
  }
  // Groups would put a cheap session above a costly one of another project.
  const isByCost = filter.order === 'cost';
  const start: Column<SessionSummary> = {
    title: 'Started',
    class: 'time',
    cell: ({ id, startTime }) => (
      <a href={toHref('sessions', { ...filter, id })}>
        <Time time={startTime} />
      </a>
    ),
  };
  return (
    <div class="card">
      <Table
        columns={isByCost ? [start, PLACE_COLUMN, ...COLUMNS] : [start, ...COLUMNS]}
        rows={page.sessions}
        getRowKey={({ id }) => id}
        getGroupTitle={isByCost ? undefined : describePlace}
      />
      {page.hasMore && (
        <a class="more" href={toHref('sessions', { ...filter, offset: offset + PAGE_SIZE })}>
          More sessions
        </a>
      )}
    </div>
  );
}

function describePlace({ project, agent }: SessionSummary): string {
  return `${project ?? 'No project recorded'} · ${agent ?? 'unknown agent'}`;
}

function SessionModels({ session: { models, errors, fallbacks } }: { session: SessionSummary }): VNode {
  const targets = models.flatMap(({ key }) => key ?? []);
  return (
    <div class="line">
      {targets.slice(0, MAX_NAMED_MODELS).map((target) => (
        <span key={target}>
          <TargetName id={target} />
        </span>
      ))}
      {targets.length > MAX_NAMED_MODELS && <span class="remark">and {targets.length - MAX_NAMED_MODELS} more</span>}
      {fallbacks > 0 && <Badge tone="warn">{formatCountWithNoun(fallbacks, 'fallback')}</Badge>}
      {errors > 0 && <Badge tone="bad">{formatCountWithNoun(errors, 'error')}</Badge>}
    </div>
  );
}
