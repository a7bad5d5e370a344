import { partialEnd } from '../base/text.js';
import type { Events, ReplyEvent, Usage } from '../messages/events.js';

interface StopSequenceMatch {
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
  getUsage: () => Usage,
): AsyncGenerator<ReplyEvent> {
  let pending = '';
  let match: StopSequenceMatch | undefined;
  for await (const event of events) {
    if (event.type !== 'text') {
      if (pending && event.type !== 'thinking' && event.type !== 'carry') {
        yield { type: 'text', text: pending };
        pending = '';
      }
      yield event;
      continue;
    }
    pending += event.text;
    match = findFirstMatch(pending, sequences);
    const safeLength =
      match?.start ?? pending.length - Math.max(...sequences.map((sequence) => partialEnd(pending, sequence)));
    if (safeLength > 0) yield { type: 'text', text: pending.slice(0, safeLength) };
    if (match) break;
    pending = pending.slice(safeLength);
  }
  if (!match) return;
  yield { type: 'usage', usage: getUsage() };
  yield { type: 'stop', reason: 'stop_sequence', sequence: match.sequence };
}

/** The sequence that is complete first, so that the result does not depend on how the text was split. */
function findFirstMatch(text: string, sequences: string[]): StopSequenceMatch | undefined {
  return sequences
    .map((sequence) => ({ sequence, start: text.indexOf(sequence) }))
    .filter(({ start }) => start >= 0)
    .sort((a, b) => a.start + a.sequence.length - (b.start + b.sequence.length))[0];
}
