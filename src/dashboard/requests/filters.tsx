import type { VNode } from 'preact';
import { formatTime } from '../lib/format.js';
import { navigate, type PageParams, type QueryParams, toHref } from '../lib/location.js';
import { FilterSelect, useFilterChoices } from '../parts/filter-select.js';
import { Select } from '../parts/select.js';

/** The parameters that keep only requests with some trouble, each with its title. */
const OUTCOMES: [string, string][] = [
  ['errorsOnly', 'Errors'],
  ['fallbacksOnly', 'Fallbacks'],
  ['failedAttemptsOnly', 'Failed attempts'],
];
/** These filters are set by following a link, so their only control is a chip that removes them. */
const CHIP_LABELS = {
  model: 'ended on',
  project: 'project',
  session: 'session',
  client: 'client',
  agent: 'agent',
  since: 'since',
  until: 'before',
};

/** Returns the filter in an address. Whatever else it holds is left out, since no control could show or remove it. */
export function readFilter(params: PageParams): PageParams {
  const outcome = OUTCOMES.find(([name]) => params[name] === 'true')?.[0];
  const isValid = (name: string, value: string): boolean => !isTime(name) || /^\d{1,15}$/.test(value);
  const names = ['attempted', 'route', outcome, ...Object.keys(CHIP_LABELS)];
  return Object.fromEntries(
    Object.entries(params).filter(([name, value]) => names.includes(name) && value && isValid(name, value)),
  );
}

function isTime(name: string): boolean {
  return name === 'since' || name === 'until';
}

export function Filters({ filter }: { filter: PageParams }): VNode {
  const choices = useFilterChoices();
  const change = (changed: QueryParams): void => navigate('requests', { ...filter, ...changed });
  const outcome = OUTCOMES.find(([name]) => filter[name])?.[0] ?? '';
  return (
    <div class="controls">
      <FilterSelect
        label="Model tried"
        names={choices?.attempted}
        value={filter.attempted}
        onChange={(attempted) => change({ attempted, model: '' })}
      />
      <FilterSelect label="Route" names={choices?.route} value={filter.route} onChange={(route) => change({ route })} />
      <Select
        label="Show"
        value={outcome}
        options={[['', 'All'], ...OUTCOMES]}
        onChange={(name) => change({ [outcome]: '', ...(name && { [name]: 'true' }) })}
      />
      {Object.entries(CHIP_LABELS)
        .filter(([name]) => filter[name])
        .map(([name, label]) => (
          <a key={name} class="chip" title="Remove this filter" href={toHref('requests', { ...filter, [name]: '' })}>
            {label} {isTime(name) ? formatTime(Number(filter[name])) : filter[name]} ×
          </a>
        ))}
    </div>
  );
}
