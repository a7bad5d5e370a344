import type { VNode } from 'preact';

interface SelectProps {
  label: string;
  value: string;
  /** The options, each as a value and its label. */
  options: [string, string][];
  onChange(value: string): void;
}

export function Select({ label, value, options, onChange }: SelectProps): VNode {
  // The URL may name a value that is not among the options, so add it.
  const all = options.some(([known]) => known === value) ? options : [...options, [value, value]];
  return (
    <label>
      {label}
      <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {all.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}
