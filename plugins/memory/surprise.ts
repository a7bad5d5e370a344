// Scores surprise, which is how much a statement adds to the existing memories.
import { getCoverage, getSimilarity, toTerms } from './terms.js';

export const MIN_SURPRISE = 0.3;

const NEGATION = /\b(not|never|no longer|dislike|hate|avoid)\b|n['’]t\b/i;
/**
 * Captures the rejected option in "instead of X", "prefer Y over X", "switched from X" or "Y, not X". Its time is
 * quadratic, which is harmless because no statement is longer than `MAX_SENTENCE_LENGTH` in `prose.ts`.
 */
const REJECTION = /(?:\b(?:instead of|rather than|(?<=prefer .*)over|(?<=(?:switched|moved) )from)|, not) (\S+)/i;
const CHOICE_FOR_TOPIC = /^(?<choice>.+?) (?:for|as|when) (?<topic>.+)$/i;
const TOPIC_IS_CHOICE = /^(?<topic>.+?) (?:is|are|runs on|lives in) (?<choice>.+)$/i;
/** A capitalised name, a number, a code span, or part of a path or identifier. */
const SPECIFIC_DETAIL = /(?<=\s)[A-Z]\w+|\d+|`[^`]+`|\w[./_]\w/g;
const EMPHASIS = /!|\b(always|never|must|important|critical|remember)\b/i;

/**
 * The parts of a statement. In "We use Vite instead of webpack for builds", the choice is Vite, webpack is rejected,
 * and the topic is builds.
 */
interface Claim {
  negated: boolean;
  terms: Set<string>;
  choice: Set<string>;
  rejected: Set<string>;
  topic: Set<string>;
}

function parseClaim(text: string): Claim {
  const rest = text.replace(REJECTION, '');
  const { choice = rest, topic = '' } = (CHOICE_FOR_TOPIC.exec(rest) ?? TOPIC_IS_CHOICE.exec(rest))?.groups ?? {};
  return {
    negated: NEGATION.test(rest),
    terms: toTerms(rest),
    choice: toTerms(choice),
    rejected: toTerms(REJECTION.exec(text)?.[1] ?? ''),
    topic: toTerms(topic),
  };
}

/** Whether `newer` denies `older`, rejects its choice, or makes a different choice on the same topic. */
export function contradicts(newer: string, older: string): boolean {
  const [newClaim, oldClaim] = [parseClaim(newer), parseClaim(older)];
  if (newClaim.negated !== oldClaim.negated)
    return getCoverage(newClaim.terms, oldClaim.terms) === 1 || getSimilarity(newClaim.terms, oldClaim.terms) > 0.7;
  if (newClaim.negated || /\b(also|too|as well)\b/i.test(newer)) return false;
  const sameTopic = getSimilarity(newClaim.topic, oldClaim.topic) > 0.6;
  if (getCoverage(newClaim.rejected, oldClaim.choice) === 1)
    return sameTopic || newClaim.topic.size === 0 || oldClaim.topic.size === 0;
  return sameTopic && newClaim.choice.size > 0 && getCoverage(newClaim.choice, oldClaim.choice) < 1;
}

/**
 * Returns a score from 0 to 1. `related` are the memories most similar to `text`, and `latest` is the newest memory.
 */
export function scoreSurprise(text: string, related: string[], latest: string | undefined): number {
  const terms = toTerms(text);
  const novelty = 1 - Math.max(0, ...related.map((other) => getSimilarity(terms, toTerms(other))));
  const contradiction = Number(related.some((other) => contradicts(text, other)));
  const specificity = Math.min(1, (terms.size + 2 * (text.match(SPECIFIC_DETAIL)?.length ?? 0)) / 8);
  const emphasis = Number(EMPHASIS.test(text));
  const topicChange = latest === undefined ? 0 : 1 - getCoverage(terms, toTerms(latest));
  return 0.3 * novelty + 0.4 * contradiction + 0.15 * specificity + 0.1 * emphasis + 0.05 * topicChange;
}
