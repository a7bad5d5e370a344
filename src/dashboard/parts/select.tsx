import type { VNode } from 'preact';

interface Props {
  label: string;
  value: string;
  /** Each a value and its words. */
  options: [string, string][];
  onChange(value: string): void;
}

export function Select({ label, value, options, onChange }: Props): VNode {
  // A link may name a value that is not on offer.
  const all = options.some(([known]) => known === value) ? options : [...options, [value, value]];
  return (
    <label>
      {label}
      <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {all.map(([option, words]) => (
          <option key={option} value={option}>
            {words}
          </option>
        ))}
      </select>
    </label>
  );
}
