import type { VNode } from 'preact';
import { formatTime } from '../lib/format.js';

/** Shows a time that may wrap between its date and its clock, and nowhere else. */
export function Time({ time }: { time: number }): VNode {
  return (
    <time dateTime={new Date(time).toISOString()}>
      {formatTime(time)
        .split(/(?<=,) /)
        .map((part, index) => [index > 0 && ' ', <span key={part}>{part}</span>])}
    </time>
  );
}
