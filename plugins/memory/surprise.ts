// How much a statement adds to what is known.
import { coverage, similarity, termsOf } from './terms.js';

export const LEAST_SURPRISE = 0.3;

const NEGATION = /\b(not|never|no longer|dislike|hate|avoid)\b|n['’]t\b/i;
const REJECTION = /(?:\b(?:instead of|rather than|(?<=prefer .*)over|(?<=(?:switched|moved) )from)|, not) (\S+)/i;
const CHOICE_FOR_TOPIC = /^(?<choice>.+?) (?:for|as|when) (?<topic>.+)$/i;
const TOPIC_IS_CHOICE = /^(?<topic>.+?) (?:is|are|runs on|lives in) (?<choice>.+)$/i;
const PARTICULAR = /(?<=\s)[A-Z]\w+|\d+|`[^`]+`|\w[./_]\w/g;
const EMPHASIS = /!|\b(always|never|must|important|critical|remember)\b/i;

/** "We use Vite instead of webpack for builds" has the choice Vite, rejects webpack, and has the topic builds. */
interface Claim {
  negated: boolean;
  terms: Set<string>;
  choice: Set<string>;
  rejected: Set<string>;
  topic: Set<string>;
}

function claimOf(text: string): Claim {
  const rest = text.replace(REJECTION, '');
  const { choice = rest, topic = '' } = (CHOICE_FOR_TOPIC.exec(rest) ?? TOPIC_IS_CHOICE.exec(rest))?.groups ?? {};
  return {
    negated: NEGATION.test(rest),
    terms: termsOf(rest),
    choice: termsOf(choice),
    rejected: termsOf(REJECTION.exec(text)?.[1] ?? ''),
    topic: termsOf(topic),
  };
}

/** `newer` denies `older`, rejects its choice, or makes another choice on the same topic. */
export function contradicts(newer: string, older: string): boolean {
  const [now, then] = [claimOf(newer), claimOf(older)];
  if (now.negated !== then.negated)
    return coverage(now.terms, then.terms) === 1 || similarity(now.terms, then.terms) > 0.7;
  if (now.negated || /\b(also|too|as well)\b/i.test(newer)) return false;
  const sameTopic = similarity(now.topic, then.topic) > 0.6;
  if (coverage(now.rejected, then.choice) === 1) return sameTopic || now.topic.size === 0 || then.topic.size === 0;
  return sameTopic && now.choice.size > 0 && coverage(now.choice, then.choice) < 1;
}

/** From 0 to 1. `related` are the memories most like `text`, and `latest` is the one that was kept last. */
export function surpriseOf(text: string, related: string[], latest: string | undefined): number {
  const terms = termsOf(text);
  const novelty = 1 - Math.max(0, ...related.map((other) => similarity(terms, termsOf(other))));
  const contradiction = Number(related.some((other) => contradicts(text, other)));
  const specificity = Math.min(1, (terms.size + 2 * (text.match(PARTICULAR)?.length ?? 0)) / 8);
  const emphasis = Number(EMPHASIS.test(text));
  const topicChange = latest === undefined ? 0 : 1 - coverage(terms, termsOf(latest));
  return 0.3 * novelty + 0.4 * contradiction + 0.15 * specificity + 0.1 * emphasis + 0.05 * topicChange;
}
