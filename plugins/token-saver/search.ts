// Shrinks search results and lists of files.
import { type CountOmitted, FAILURE } from './log.js';

const MAX_FULL_MATCHES = 50;
const NUMBERED_MATCH = /^([^\s:]+):(\d+):(.*)$/s;
/** The empty group gives this pattern the same captures as `NUMBERED_MATCH`. */
const UNNUMBERED_MATCH = /^([^\s:]+):()(.*)$/s;

/**
 * Prints each file name once. After the first `MAX_FULL_MATCHES` lines, a match that has a line number is reduced to
 * that number, unless its text mentions a failure.
 */
export function shrinkMatches(lines: string[], countOmitted: CountOmitted): string[] {
  const kept: string[] = [];
  let previous: string | undefined;
  let numbers: string[] = [];
  const flush = (): void => {
    if (numbers.length > 0) kept.push(` lines ${numbers.join(',')}`);
    numbers = [];
  };
  for (const [index, line] of lines.entries()) {
    const [, file = '', number, text = ''] = NUMBERED_MATCH.exec(line) ?? UNNUMBERED_MATCH.exec(line) ?? [];
    if (file !== previous) flush();
    // A search of a single file prints no file names, so its lines are kept as they are.
    if (!/\/|\.[a-z]/i.test(file)) kept.push(line);
    else {
      if (file === previous) countOmitted('repeated file names');
      else kept.push(`${file}:`);
      if (index >= MAX_FULL_MATCHES && number && !FAILURE.test(text)) {
        numbers.push(number);
        countOmitted('texts of matches (narrow the search to see them)');
      } else kept.push(number ? `${number}:${text}` : ` ${text}`);
    }
    previous = file;
  }
  flush();
  return kept;
}

/** Joins consecutive paths in the same folder as `folder/{a,b}`. */
export function shrinkPaths(lines: string[], countOmitted: CountOmitted): string[] {
  const groups: { folder: string; names: string[] }[] = [];
  for (const line of lines) {
    const folder = /[\s,{}]/.test(line) ? '' : line.slice(0, line.lastIndexOf('/') + 1);
    const name = line.slice(folder.length);
    const last = groups.at(-1);
    if (folder && last?.folder === folder) {
      last.names.push(name);
      countOmitted('repeated folder names');
    } else groups.push({ folder, names: [name] });
  }
  return groups.map(({ folder, names }) => (names.length > 1 ? `${folder}{${names.join(',')}}` : folder + names[0]));
}
