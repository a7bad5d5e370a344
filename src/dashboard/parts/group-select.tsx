import type { VNode } from 'preact';
import type { UsageResponse } from '../../server/admin/types.js';
import type { UsageGrouping } from '../../store/history/types.js';
import { useApi } from '../lib/load.js';
import { Select } from './select.js';

const REFRESH_MS = 30_000;

interface NameSelectProps {
  label: string;
  value: string | undefined;
  onChange(value: string): void;
}

/** A filter that offers the routes, projects or agents that the history has. */
export function GroupSelect({ by, ...props }: NameSelectProps & { by: UsageGrouping }): VNode {
  const groups = useApi<UsageResponse>(`usage?by=${by}`, REFRESH_MS).data?.groups ?? [];
  return <NameSelect {...props} names={groups.flatMap(({ key }) => key ?? [])} />;
}

export function NameSelect({ names, value = '', ...props }: NameSelectProps & { names: string[] }): VNode {
  const options = names.toSorted().map((name): [string, string] => [name, name]);
  return <Select {...props} value={value} options={[['', 'All'], ...options]} />;
}
