import { createHash } from 'node:crypto';
import { distance } from 'fastest-levenshtein';

/** Returns the first `length` hexadecimal digits of a text's SHA-256 hash. */
export function digest(text: string, length: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

/**
 * Whether `text` matches a pattern in which `*` stands for any characters. Case is ignored, as in routing rules.
 *
 * @example
 * ```ts
 * matchesGlob('*haiku*', 'claude-Haiku-4-5'); // true
 * ```
 */
export function matchesGlob(pattern: string, text: string): boolean {
  const subject = text.toLowerCase();
  const [first = '', ...middle] = pattern.toLowerCase().split('*');
  const last = middle.pop();
  if (last === undefined) return subject === first;
  if (!subject.startsWith(first)) return false;
  let position = first.length;
  for (const piece of middle) {
    const found = subject.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return subject.slice(position).endsWith(last);
}

/** Returns the known name that `given` most likely misspells, if any is close enough. */
export function findNearestName(given: string, known: Iterable<string>): string | undefined {
  const normalize = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');
  const [best] = [...known]
    .map((name) => ({ name, edits: distance(normalize(given), normalize(name)) }))
    .filter(({ name, edits }) => edits <= Math.max(1, Math.round(name.length / 3)))
    .sort((a, b) => a.edits - b.edits);
  return best?.name;
}

/**
 * Returns the advice that follows an unknown name: the name that was likely meant, or else the list of choices. A name
 * in `others` may be suggested, but is never listed.
 */
export function didYouMean(given: string, choices: Iterable<string>, others: Iterable<string> = []): string {
  const names = [...choices];
  const nearest = findNearestName(given, [...names, ...others]);
  if (nearest) return `Did you mean "${nearest}"?`;
  return names.length > 0 ? `The choices are: ${names.join(', ')}.` : 'There are none to choose from.';
}

/**
 * Returns a text as one line of about `length` characters at most. It cuts between words, because half of an API key
 * would no longer be recognised and masked.
 */
export function toOneLine(text: string, length: number): string {
  const line = text
    .slice(0, length * 8)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  if (line.length <= length) return line;
  // Chinese has no spaces between its words.
  return `${/^.*[ \p{Script=Han}]/u.exec(line.slice(0, length + 1))?.[0].trimEnd() ?? ''} …`;
}

/**
 * Returns how many characters at the end of `text` could be the start of `marker`. When you search a stream for the
 * marker, hold those characters back until the next piece arrives.
 *
 * @example
 * ```ts
 * const text = 'Let me see. <thi';
 * const held = partialEnd(text, '<think>'); // 4
 * const safeToSend = text.slice(0, text.length - held);
 * ```
 */
export function partialEnd(text: string, marker: string): number {
  for (let length = Math.min(text.length, marker.length - 1); length > 0; length--) {
    if (text.charAt(text.length - length) === marker.charAt(0) && text.endsWith(marker.slice(0, length))) return length;
  }
  return 0;
}
