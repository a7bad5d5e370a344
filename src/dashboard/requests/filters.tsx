import type { VNode } from 'preact';
import type { UsageResponse } from '../../server/admin/types.js';
import { formatTime } from '../lib/format.js';
import { useApi } from '../lib/load.js';
import { navigate, type PageParams, toHref } from '../lib/location.js';
import { Select } from '../parts/select.js';

type FilterParams = PageParams;

/** These filters are set by following a link, so their only control is a chip that removes them. */
const LINK_ONLY_FILTERS = ['project', 'session', 'client', 'since', 'until'];

export function Filters({ filter }: { filter: FilterParams }): VNode {
  return (
    <div class="controls">
      <GroupFilter label="Model" by="model" filter={filter} />
      <GroupFilter label="Route" by="route" filter={filter} />
      <label>
        <input
          type="checkbox"
          checked={Boolean(filter.errorsOnly)}
          onChange={(event) =>
            navigate('requests', { ...filter, errorsOnly: event.currentTarget.checked ? 'true' : '' })
          }
        />
        Errors only
      </label>
      {LINK_ONLY_FILTERS.filter((name) => filter[name]).map((name) => (
        <a key={name} class="chip" title="Remove this filter" href={toHref('requests', { ...filter, [name]: '' })}>
          {name} {name === 'since' || name === 'until' ? formatTime(Number(filter[name])) : filter[name]} ×
        </a>
      ))}
    </div>
  );
}

function GroupFilter({ label, by, filter }: { label: string; by: 'model' | 'route'; filter: FilterParams }): VNode {
  const groups = useApi<UsageResponse>(`usage?by=${by}`, 30_000).data?.groups ?? [];
  const names = groups.flatMap(({ key }) => key ?? []).sort();
  return (
    <Select
      label={label}
      value={filter[by] ?? ''}
      options={[['', 'All'], ...names.map((name): [string, string] => [name, name])]}
      onChange={(name) => navigate('requests', { ...filter, [by]: name })}
    />
  );
}
