import { FAILURE, type LeaveOut } from './log.js';

const WHOLE_MATCHES = 50;
const MATCH = /^([^\s:]+):(\d+):(.*)$/s;
const UNNUMBERED = /^([^\s:]+):()(.*)$/s;

/** Names each file once. Past the first matches, one with a line number is given by that alone, unless it fails. */
export function shrinkMatches(lines: string[], leaveOut: LeaveOut): string[] {
  const kept: string[] = [];
  let previous: string | undefined;
  let numbers: string[] = [];
  const flush = (): void => {
    if (numbers.length > 0) kept.push(` lines ${numbers.join(',')}`);
    numbers = [];
  };
  for (const [at, line] of lines.entries()) {
    const [, file = '', number, text = ''] = MATCH.exec(line) ?? UNNUMBERED.exec(line) ?? [];
    if (file !== previous) flush();
    // A search of one file prints no names, and is kept whole.
    if (!/\/|\.[a-z]/i.test(file)) kept.push(line);
    else {
      if (file === previous) leaveOut('repeated file names');
      else kept.push(`${file}:`);
      if (at >= WHOLE_MATCHES && number && !FAILURE.test(text)) {
        numbers.push(number);
        leaveOut('texts of matches (narrow the search to see them)');
      } else kept.push(number ? `${number}:${text}` : ` ${text}`);
    }
    previous = file;
  }
  flush();
  return kept;
}

/** Neighbours in one folder become `folder/{a,b}`. */
export function shrinkPaths(lines: string[], leaveOut: LeaveOut): string[] {
  const groups: { folder: string; names: string[] }[] = [];
  for (const line of lines) {
    const folder = /[\s,{}]/.test(line) ? '' : line.slice(0, line.lastIndexOf('/') + 1);
    const name = line.slice(folder.length);
    const last = groups.at(-1);
    if (folder && last?.folder === folder) {
      last.names.push(name);
      leaveOut('repeated folder names');
    } else groups.push({ folder, names: [name] });
  }
  return groups.map(({ folder, names }) => (names.length > 1 ? `${folder}{${names.join(',')}}` : folder + names[0]));
}
