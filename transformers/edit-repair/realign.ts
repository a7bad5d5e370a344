import type { JsonObject } from 'ccr-router/plugin-api';
import { type IndentPair, reindent } from './indentation.js';
import { normaliseLineEnds } from './known-files.js';

interface EditStrings {
  old_string: string;
  new_string: string;
}

/** The limit for the file and the edit together. Longer texts would delay other requests. */
const MAX_TOTAL_LENGTH = 200_000;
const WHITESPACE_RUN = /[ \t\n]+/g;

/**
 * Rewrites an edit to use the file's whitespace. Returns `undefined` if it already matches, or in any case of doubt.
 */
export function realign(file: string, { old_string, new_string }: JsonObject): EditStrings | undefined {
  if (typeof old_string !== 'string' || typeof new_string !== 'string') return undefined;
  if (file.length + old_string.length + new_string.length > MAX_TOTAL_LENGTH || file.includes(old_string))
    return undefined;
  const given = normaliseLineEnds(old_string);
  const range = findUniqueRange(file, given);
  if (!range) return undefined;
  const actual = file.slice(range.start, range.end);

  const margin = file.slice(findLineStart(file, range.start), range.start);
  const startsLine = given.trimStart() !== given || margin === '';
  const [givenLines, actualLines] = [listNonBlankLines(given), listNonBlankLines(actual)];
  if (!givenLines.every((line, i) => differsOnlyInTabs(line, actualLines[i] ?? ''))) return undefined;
  const pairs = givenLines.map((line, i): IndentPair => [getIndent(line), getIndent(actualLines[i] ?? '')]);

  const lines = normaliseLineEnds(new_string).split('\n');
  const isIndented = (line: string, i: number): boolean => line.trim() !== '' && (startsLine || i > 0);
  const indents = reindent(new Set(lines.filter(isIndented).map(getIndent)), {
    pairs: startsLine ? pairs : pairs.slice(1),
    omitted: startsLine || margin.trim() ? undefined : margin,
    file,
  });
  if (!indents) return undefined;
  const replacement = lines
    .map((line, i) => (isIndented(line, i) ? indents.get(getIndent(line)) + line.slice(getIndent(line).length) : line))
    .join('\n');
  return replacement === actual ? undefined : { old_string: actual, new_string: replacement };
}

/**
 * Finds the only range of the file that has the same words and line divisions as `given`. If `given` starts or ends
 * with whitespace, the range includes the file's whitespace there.
 */
function findUniqueRange(file: string, given: string): { start: number; end: number } | undefined {
  const [haystack, needle] = [collapseWhitespace(file), collapseWhitespace(given.trim())];
  const at = haystack.indexOf(needle);
  if (!needle || at < 0 || haystack.includes(needle, at + 1)) return undefined;
  const [first, last] = [toOriginalOffset(file, at), toOriginalOffset(file, at + needle.length)];
  // A match must not start or end in the middle of a word.
  if ([first, last].some((edge) => edge > 0 && /^\w\w/.test(file.slice(edge - 1, edge + 1)))) return undefined;

  const lead = given.slice(0, given.length - given.trimStart().length);
  const tail = given.slice(given.trimEnd().length);
  const before = file.slice(0, first).split('\n');
  const after = file.slice(last).split('\n');
  if ((lead && before.at(-1)?.trim()) || (tail && after[0]?.trim())) return undefined;
  const start = first - (lead ? measureExtension(before.reverse(), lead, true) : 0);
  return { start, end: last + (tail ? measureExtension(after, tail, false) : 0) };
}

/**
 * Returns how many characters to extend a match by at one end. `lines` are the file's lines going outward from that
 * end, and `edge` is the model's whitespace there. The extension crosses as many line breaks as `edge` has, or as many
 * as come before the next text.
 */
function measureExtension(lines: string[], edge: string, isLead: boolean): number {
  const wanted = edge.split('\n').length - 1;
  if (wanted === 0) return lines[0]?.length ?? 0;
  const firstNonBlank = lines.findIndex((line) => line.trim() !== '');
  const crossed = Math.min(wanted, firstNonBlank < 0 ? lines.length - 1 : firstNonBlank);
  if (crossed === 0) return isLead ? (lines[0]?.length ?? 0) : 0;
  return lines.slice(0, crossed).join('\n').length + 1;
}

function collapseWhitespace(text: string): string {
  return text.replace(WHITESPACE_RUN, (gap) => (gap.includes('\n') ? '\n' : ' '));
}

/** Converts an offset in `collapseWhitespace(text)` to the corresponding offset in `text`. */
function toOriginalOffset(text: string, collapsedOffset: number): number {
  let offset = collapsedOffset;
  for (const gap of text.matchAll(WHITESPACE_RUN)) {
    if (gap.index >= offset) break;
    offset += gap[0].length - 1;
  }
  return offset;
}

/** A different number of spaces is a real difference, because it may mean another block or another string. */
function differsOnlyInTabs(given: string, actual: string): boolean {
  const listGaps = (line: string): string[] => [getIndent(line), ...(line.trim().match(WHITESPACE_RUN) ?? [])];
  const actualGaps = listGaps(actual);
  return listGaps(given).every((gap, i) => gap === actualGaps[i] || (gap + actualGaps[i]).includes('\t'));
}

function findLineStart(text: string, offset: number): number {
  return text.slice(0, offset).lastIndexOf('\n') + 1;
}

function listNonBlankLines(text: string): string[] {
  return text.split('\n').filter((line) => line.trim() !== '');
}

function getIndent(line: string): string {
  return /^[ \t]*/.exec(line)?.[0] ?? '';
}
