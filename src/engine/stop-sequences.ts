import { partialEnd } from '../base/text.js';
import type { Events, ReplyEvent, Usage } from '../messages/events.js';

interface StopSequenceMatch {
  sequence: string;
  start: number;
}

/**
 * Ends the reply at the first stop sequence in its text, for providers that ignore stop sequences or take too few.
 * `getUsage` is called after the call has been cancelled, which is when its usage is recorded.
 */
export async function* enforceStopSequences(
  events: Events,
  sequences: string[],
  getUsage: () => Usage,
): AsyncGenerator<ReplyEvent> {
  // Text that may be the start of a sequence is held back until more text decides it.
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

/** Returns the sequence that ends first, so that the result does not depend on how the text was split into events. */
function findFirstMatch(text: string, sequences: string[]): StopSequenceMatch | undefined {
  return sequences
    .map((sequence) => ({ sequence, start: text.indexOf(sequence) }))
    .filter(({ start }) => start >= 0)
    .sort((a, b) => a.start + a.sequence.length - (b.start + b.sequence.length))[0];
}
