import type { VNode } from 'preact';
import type { UsageAnswer } from '../../server/admin/types.js';
import { useApi } from '../lib/api.js';
import { moment } from '../lib/format.js';
import { go, href, type Place } from '../lib/place.js';
import { Select } from '../parts/select.js';

type Filter = Place['params'];

/** These are set by following a link, so they need only a way to be taken off. */
const LINKED = ['project', 'session', 'client', 'since', 'until'];

export function Filters({ filter }: { filter: Filter }): VNode {
  return (
    <div class="controls">
      <GroupFilter label="Model" by="model" filter={filter} />
      <GroupFilter label="Route" by="route" filter={filter} />
      <label>
        <input
          type="checkbox"
          checked={Boolean(filter.errorsOnly)}
          onChange={(event) => go('requests', { ...filter, errorsOnly: event.currentTarget.checked ? 'true' : '' })}
        />
        Errors only
      </label>
      {LINKED.filter((name) => filter[name]).map((name) => (
        <a key={name} class="chip" title="Remove this filter" href={href('requests', { ...filter, [name]: '' })}>
          {name} {name === 'since' || name === 'until' ? moment(Number(filter[name])) : filter[name]} ×
        </a>
      ))}
    </div>
  );
}

function GroupFilter({ label, by, filter }: { label: string; by: 'model' | 'route'; filter: Filter }): VNode {
  const groups = useApi<UsageAnswer>(`usage?by=${by}`, 30_000).data?.groups ?? [];
  const names = groups.flatMap(({ key }) => key ?? []).sort();
  return (
    <Select
      label={label}
      value={filter[by] ?? ''}
      options={[['', 'All'], ...names.map((name): [string, string] => [name, name])]}
      onChange={(name) => go('requests', { ...filter, [by]: name })}
    />
  );
}
