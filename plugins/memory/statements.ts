// The kinds of memory, and the patterns that find them in sentences.

export const MEMORY_KINDS = ['decision', 'preference', 'fact', 'relationship', 'entity'] as const;
export type MemoryKind = (typeof MEMORY_KINDS)[number] | 'lesson';
export type Author = 'user' | 'assistant';

export const BASE_IMPORTANCE: Record<MemoryKind, number> = {
  decision: 0.8,
  preference: 0.7,
  fact: 0.6,
  lesson: 0.6,
  relationship: 0.5,
  entity: 0.4,
};

export interface Statement {
  kind: MemoryKind;
  text: string;
  author: Author;
}

/** The first pattern that matches a sentence decides the sentence's kind. */
const KIND_PATTERNS: [MemoryKind, RegExp][] = [
  [
    'decision',
    /\b(we|I)('ve| have)? (decided|chose|chosen|agreed|settled on|switched|went with)\b|\b(we('ll| will)|let's) (use|go with|switch to)\b|\bwe('re| are) going with\b|^decision:/i,
  ],
  [
    'preference',
    /\b(we|I) ((really|also|now|always|don't|do not|no longer) )?(prefer|like|dislike|hate)\b|\b(we|I) (always|never) (use|want|write|run)\b|^(please )?(always|never) \w+|\bfrom now on\b|\bmy preference is\b/i,
  ],
  [
    'relationship',
    /\b(depends on|relies on|belongs to|reports to|talks to|is (owned|maintained) by|is (part of|responsible for))\b/i,
  ],
  [
    'fact',
    /\b(remember|note|keep in mind)( that\b|:)|\b(our|this|the) (project|repo|repository|codebase|app|service|team) (uses|runs|requires|targets|is (written|built))\b|\bwe ((also|now|don't|do not|no longer) )?(use|deploy)\b|\bour( \w+){1,3} (is|are|runs|lives)\b|\broot cause (is|was)\b/i,
  ],
  [
    'entity',
    /\b[Mm]y name is\b|\bis (called|named)\b|^(?!(This|That|It|There|Here|What|Which)\b)[A-Z`][\w.`-]*( [A-Z]\w*)? is (our|my|the)\b/,
  ],
];
/** Questions, suppositions and temporary choices, which are not remembered. */
const TENTATIVE = /\?$|^(if|maybe|perhaps|suppose|unless|never mind)\b|\b(for now|this time|just this once)\b/i;
const THIS_PROJECT = /\b(we|our|here|this (project|repo|repository|codebase|app|service|file))\b/i;

export function classifyStatement(sentence: string): MemoryKind | undefined {
  const plain = sentence.replaceAll('’', "'");
  return TENTATIVE.test(plain) ? undefined : KIND_PATTERNS.find(([, pattern]) => pattern.test(plain))?.[0];
}

export function matchStatements(sentences: string[], author: Author): Statement[] {
  return sentences.flatMap((text) => {
    const kind = classifyStatement(text);
    return kind ? { kind, text, author } : [];
  });
}

/**
 * Whether a statement applies to every project. That is so for a user's preference that says so, or that is in the
 * first person and does not mention this project.
 */
export function isGlobal({ kind, text, author }: Statement): boolean {
  if (kind !== 'preference' || author !== 'user') return false;
  return (
    /\b(all|every|any)( of)?( my)? projects?\b/i.test(text) || (/\b(I|my|me)\b/i.test(text) && !THIS_PROJECT.test(text))
  );
}
