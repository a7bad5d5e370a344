import type { VNode } from 'preact';
import type { FilterChoices } from '../../store/history/types.js';
import { useApi } from '../lib/load.js';
import { Select } from './select.js';

const REFRESH_MS = 30_000;

interface FilterSelectProps {
  label: string;
  names: string[] | undefined;
  value: string | undefined;
  onChange(value: string): void;
}

export function useFilterChoices(): FilterChoices | undefined {
  return useApi<FilterChoices>('filters', REFRESH_MS).data;
}

/** Offers "All" and each of the names. */
export function FilterSelect({ names = [], value = '', ...props }: FilterSelectProps): VNode {
  return (
    <Select {...props} value={value} options={[['', 'All'], ...names.map((name): [string, string] => [name, name])]} />
  );
}
