import type { ComponentChildren } from 'preact';

/** Shows what stands between backticks as code. */
export function markCode(text: string): ComponentChildren {
  return text.split('`').map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));
}
