import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { ModelsResponse, ProviderState } from '../../server/admin/models/types.js';
import type { AttemptReport } from '../../store/history/types.js';
import { fetchApi } from '../lib/api.js';
import { formatCount, formatCountWithNoun } from '../lib/format.js';
import { useApi, useLoad } from '../lib/load.js';
import { navigate, type PageParams, type QueryParams } from '../lib/location.js';
import { useSetup } from '../lib/setup.js';
import { Card } from '../parts/card.js';
import { Empty } from '../parts/empty.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';
import { markCode } from '../parts/mark-code.js';
import { Evaluations } from './evaluations.js';
import { ModelDetails } from './model-details.js';
import { ModelTable } from './model-table.js';
import { ModelTest } from './model-test.js';
import { AddProvider, Providers } from './providers.js';
import { joinMeasurements, type MeasuredModel, searchRows, sortRows } from './rows.js';
import { useModelTests } from './use-model-tests.js';

const REFRESH_MS = 10_000;
const FETCHING_REFRESH_MS = 1000;
const MEASUREMENTS_REFRESH_MS = 30_000;
const MEASURED_DAYS = 30;
const DAY_MS = 24 * 60 * 60_000;

export function Models({ params: { search = '', sort = '', evaluation = '' } }: { params: PageParams }): VNode {
  const [isFetching, setIsFetching] = useState(false);
  const listing = useApi<ModelsResponse>('models', isFetching ? FETCHING_REFRESH_MS : REFRESH_MS);
  const attempts = useLoad('measured models', loadMeasurements, MEASUREMENTS_REFRESH_MS);
  const tests = useModelTests(listing.reload);
  // Without the measurements, every model would look unused for a moment, and the rows would then move.
  const data = attempts.data || attempts.error ? listing.data : undefined;
  useEffect(() => setIsFetching(data?.providers.some(({ fetching }) => fetching) ?? false), [data]);

  const rows = useMemo(() => joinMeasurements(data?.models ?? [], attempts.data?.targets ?? []), [data, attempts.data]);
  const found = useMemo(() => sortRows(searchRows(rows, search), sort), [rows, search, sort]);
  const change = (changed: QueryParams): void =>
    navigate('models', { search, sort, evaluation, ...changed }, { replace: true });
  const renderDetails = (row: MeasuredModel): VNode => (
    <ModelDetails row={row} roles={data?.roles ?? []}>
      <ModelTest
        row={row}
        tests={tests}
        skipReason={data?.providers.find(({ name }) => name === row.provider)?.skipReason}
      />
    </ModelDetails>
  );

  return (
    <>
      <Heading title="Models">
        {rows.length > 0 && <SearchBox search={search} onSearch={(typed) => change({ search: typed })} />}
      </Heading>
      <LoadProblem state={listing.error ? listing : attempts} />
      {data && (
        <>
          {found.length > 0 ? (
            <Card
              title={`${found.length < rows.length ? `${formatCount(found.length)} of ` : ''}${formatCountWithNoun(rows.length, 'model')}`}
            >
              <ModelTable
                rows={found}
                roles={data.roles}
                sort={sort}
                onSort={(chosen) => change({ sort: chosen })}
                renderDetails={renderDetails}
              />
              <Footnote hasGuess={found.some(({ guessed }) => guessed)} />
            </Card>
          ) : (
            <NoModels total={rows.length} providers={data.providers} />
          )}
          <div class={data.providers.length > 0 ? 'pair' : undefined}>
            {data.providers.length > 0 && <Providers providers={data.providers} models={data.models} />}
            <AddProvider addProvider={data.addProvider} />
          </div>
          <Evaluations chosen={evaluation} onChoose={(name) => change({ evaluation: name })} />
        </>
      )}
    </>
  );
}

function loadMeasurements(signal: AbortSignal): Promise<AttemptReport> {
  return fetchApi(`attempts?since=${Date.now() - MEASURED_DAYS * DAY_MS}`, { signal });
}

function SearchBox({ search, onSearch }: { search: string; onSearch(search: string): void }): VNode {
  // The address follows a keystroke a moment later, and a render in between must not undo the keystroke.
  const [typed, setTyped] = useState(search);
  useLayoutEffect(() => setTyped(search), [search]);
  return (
    <input
      type="search"
      class="model-search"
      aria-label="Search models"
      placeholder="Search by name or role"
      value={typed}
      onInput={({ currentTarget: { value } }) => {
        setTyped(value);
        onSearch(value);
      }}
    />
  );
}

function Footnote({ hasGuess }: { hasGuess: boolean }): VNode {
  return (
    <p class="remark footnote">
      Speed, errors and repairs of tool calls are measured on your own requests of the last {MEASURED_DAYS} days
      {useSetup()?.recording === false && ', but for those made while the history is off'}. Speed leaves out a queue,
      but includes the wait for the first token.
      {hasGuess && " A guess comes from the model's name, and the router does not act on it."}
    </p>
  );
}

function NoModels({ total, providers }: { total: number; providers: ProviderState[] }): VNode {
  if (total > 0) return <Empty title="No model matches">No model of your providers has all of those words.</Empty>;
  return <Empty title="No models yet">{markCode(explainNoModels(providers))}</Empty>;
}

function explainNoModels(providers: ProviderState[]): string {
  if (providers.length === 0) return 'You have no provider yet. The command below adds one.';
  if (providers.some(({ fetching }) => fetching)) return "Your providers' lists are being fetched.";
  if (providers.every(({ unusableReason }) => unusableReason))
    return 'None of your providers can be used. The reasons are below.';
  return 'No provider has listed a model, and the config names none. `ccr model default PROVIDER,MODEL` sets one by name.';
}
