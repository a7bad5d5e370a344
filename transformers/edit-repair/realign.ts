import type { JsonObject } from 'ccr-router/plugin-api';
import { type IndentPair, reindent } from './indentation.js';
import { withLf } from './known-files.js';

interface Edit {
  old_string: string;
  new_string: string;
}

/** Of the file and the edit together. Longer ones would hold up other requests. */
const MOST_CHARACTERS = 200_000;
const GAP = /[ \t\n]+/g;

/** The edit in the file's own whitespace. There is none when it already matches, or when anything is in doubt. */
export function realign(file: string, { old_string, new_string }: JsonObject): Edit | undefined {
  if (typeof old_string !== 'string' || typeof new_string !== 'string') return undefined;
  if (file.length + old_string.length + new_string.length > MOST_CHARACTERS || file.includes(old_string))
    return undefined;
  const given = withLf(old_string);
  const place = locate(file, given);
  if (!place) return undefined;
  const actual = file.slice(place.start, place.end);

  const margin = file.slice(lineStart(file, place.start), place.start);
  const startsLine = given.trimStart() !== given || margin === '';
  const [givenLines, actualLines] = [filledLines(given), filledLines(actual)];
  if (!givenLines.every((line, i) => differsOnlyInTabs(line, actualLines[i] ?? ''))) return undefined;
  const pairs = givenLines.map((line, i): IndentPair => [indentOf(line), indentOf(actualLines[i] ?? '')]);

  const lines = withLf(new_string).split('\n');
  const isIndented = (line: string, i: number): boolean => line.trim() !== '' && (startsLine || i > 0);
  const indents = reindent(new Set(lines.filter(isIndented).map(indentOf)), {
    pairs: startsLine ? pairs : pairs.slice(1),
    omitted: startsLine || margin.trim() ? undefined : margin,
    file,
  });
  if (!indents) return undefined;
  const replacement = lines
    .map((line, i) => (isIndented(line, i) ? indents.get(indentOf(line)) + line.slice(indentOf(line).length) : line))
    .join('\n');
  return replacement === actual ? undefined : { old_string: actual, new_string: replacement };
}

/** The one place that has the same words on the same lines, with the whitespace that `given` takes in at its ends. */
function locate(file: string, given: string): { start: number; end: number } | undefined {
  const [haystack, needle] = [squeeze(file), squeeze(given.trim())];
  const at = haystack.indexOf(needle);
  if (!needle || at < 0 || haystack.includes(needle, at + 1)) return undefined;
  const [first, last] = [unsqueeze(file, at), unsqueeze(file, at + needle.length)];
  if ([first, last].some((edge) => edge > 0 && /^\w\w/.test(file.slice(edge - 1, edge + 1)))) return undefined;

  const lead = given.slice(0, given.length - given.trimStart().length);
  const tail = given.slice(given.trimEnd().length);
  const before = file.slice(0, first).split('\n');
  const after = file.slice(last).split('\n');
  if ((lead && before.at(-1)?.trim()) || (tail && after[0]?.trim())) return undefined;
  const start = first - (lead ? reach(before.reverse(), lead, true) : 0);
  return { start, end: last + (tail ? reach(after, tail, false) : 0) };
}

/** How far outward over blank `lines` an edge goes, to cross as many line ends as `edge` has, or as many as are there. */
function reach(lines: string[], edge: string, isLead: boolean): number {
  const wanted = edge.split('\n').length - 1;
  if (wanted === 0) return lines[0]?.length ?? 0;
  const filled = lines.findIndex((line) => line.trim() !== '');
  const crossed = Math.min(wanted, filled < 0 ? lines.length - 1 : filled);
  if (crossed === 0) return isLead ? (lines[0]?.length ?? 0) : 0;
  return lines.slice(0, crossed).join('\n').length + 1;
}

function squeeze(text: string): string {
  return text.replace(GAP, (gap) => (gap.includes('\n') ? '\n' : ' '));
}

/** Where an offset into the squeezed text lies in the text itself. */
function unsqueeze(text: string, squeezed: number): number {
  let offset = squeezed;
  for (const gap of text.matchAll(GAP)) {
    if (gap.index >= offset) break;
    offset += gap[0].length - 1;
  }
  return offset;
}

/** Another number of spaces is a real difference: it may be another block, or another string. */
function differsOnlyInTabs(given: string, actual: string): boolean {
  const gapsOf = (line: string): string[] => [indentOf(line), ...(line.trim().match(GAP) ?? [])];
  const actualGaps = gapsOf(actual);
  return gapsOf(given).every((gap, i) => gap === actualGaps[i] || (gap + actualGaps[i]).includes('\t'));
}

function lineStart(text: string, offset: number): number {
  return text.slice(0, offset).lastIndexOf('\n') + 1;
}

function filledLines(text: string): string[] {
  return text.split('\n').filter((line) => line.trim() !== '');
}

function indentOf(line: string): string {
  return /^[ \t]*/.exec(line)?.[0] ?? '';
}
