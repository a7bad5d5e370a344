import { partialEnd } from '../base/text.js';
import type { Events, ReplyEvent, Usage } from '../messages/events.js';

interface Match {
  sequence: string;
  start: number;
}

/**
 * Ends the reply at the first stop sequence in its text, for providers that ignore them or take too few.
 * `usage` is asked only after the call has been cancelled.
 */
export async function* enforceStopSequences(
  events: Events,
  sequences: string[],
  usage: () => Usage,
): AsyncGenerator<ReplyEvent> {
  let held = '';
  let match: Match | undefined;
  for await (const event of events) {
    if (event.type !== 'text') {
      if (held && event.type !== 'thinking' && event.type !== 'carry') {
        yield { type: 'text', text: held };
        held = '';
      }
      yield event;
      continue;
    }
    held += event.text;
    match = firstMatch(held, sequences);
    const free = match?.start ?? held.length - Math.max(...sequences.map((sequence) => partialEnd(held, sequence)));
    if (free > 0) yield { type: 'text', text: held.slice(0, free) };
    if (match) break;
    held = held.slice(free);
  }
  if (!match) return;
  yield { type: 'usage', usage: usage() };
  yield { type: 'stop', reason: 'stop_sequence', sequence: match.sequence };
}

/** The sequence that is complete first, so that the result does not depend on how the text was split. */
function firstMatch(text: string, sequences: string[]): Match | undefined {
  return sequences
    .map((sequence) => ({ sequence, start: text.indexOf(sequence) }))
    .filter(({ start }) => start >= 0)
    .sort((a, b) => a.start + a.sequence.length - (b.start + b.sequence.length))[0];
}
