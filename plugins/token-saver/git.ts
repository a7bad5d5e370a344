// Shrinks the output of `git log` and `git status`.
import type { CountOmitted } from './log.js';

const MAX_FULL_COMMITS = 5;
const COMMIT = /^commit ([\da-f]{12})[\da-f]{28,}(.*)$/s;
const CHANGE = /^\t(modified|deleted|new file): +(.+)$/s;

/** Reduces each commit after the first few to one line: hash, author, date and subject. Lists of files are kept. */
export function shrinkCommits(lines: string[], countOmitted: CountOmitted): string[] {
  const kept: string[] = [];
  let commits = 0;
  let heading: string[] = [];
  for (const line of lines) {
    const commit = COMMIT.exec(line);
    if (commit) commits += 1;
    if (commits <= MAX_FULL_COMMITS) kept.push(line);
    else if (commit) {
      kept.push(...heading);
      heading = [`${commit[1]}${commit[2]}`];
      countOmitted('full hashes and addresses');
    } else if (line.startsWith('    ')) {
      if (heading.length > 0) kept.push([...heading.splice(0), line.trim()].join(' | '));
      else countOmitted('lines of commit bodies');
    } else if (heading.length > 0 && /^(?:Author|Date|Merge): /.test(line)) {
      heading.push(line.replace(/^(?:Author|Date): +| <[^<]*>$/g, ''));
    } else if (line) kept.push(line);
  }
  return [...kept, ...heading];
}

/**
 * Joins files with the same kind of change on one line, and drops git's hints on staging. Hints on how to finish a
 * merge or rebase are kept.
 */
export function shrinkStatus(lines: string[], countOmitted: CountOmitted): string[] {
  const kept: string[] = [];
  let previous: string | undefined;
  for (const line of lines) {
    const [, change, file] = CHANGE.exec(line) ?? [];
    if (/^ {2}\(use "git (?:add|restore|add\/rm) /.test(line)) countOmitted('hints');
    else if (change && change === previous) {
      kept.push(`${kept.pop()}, ${file}`);
      countOmitted('repeated labels');
    } else kept.push(line);
    previous = change;
  }
  return kept;
}
