import type { LeaveOut } from './log.js';

const WHOLE_COMMITS = 5;
const COMMIT = /^commit ([\da-f]{12})[\da-f]{28,}(.*)$/s;
const CHANGE = /^\t(modified|deleted|new file): +(.+)$/s;

/** After the first few, a commit is one line: hash, author, date and subject. Its list of files stays. */
export function shrinkCommits(lines: string[], leaveOut: LeaveOut): string[] {
  const kept: string[] = [];
  let commits = 0;
  let heading: string[] = [];
  for (const line of lines) {
    const commit = COMMIT.exec(line);
    if (commit) commits += 1;
    if (commits <= WHOLE_COMMITS) kept.push(line);
    else if (commit) {
      kept.push(...heading);
      heading = [`${commit[1]}${commit[2]}`];
      leaveOut('full hashes and addresses');
    } else if (line.startsWith('    ')) {
      if (heading.length > 0) kept.push([...heading.splice(0), line.trim()].join(' | '));
      else leaveOut('lines of commit bodies');
    } else if (heading.length > 0 && /^(?:Author|Date|Merge): /.test(line)) {
      heading.push(line.replace(/^(?:Author|Date): +| <[^<]*>$/g, ''));
    } else if (line) kept.push(line);
  }
  return [...kept, ...heading];
}

/** Files with the same change share a line. Hints stay when they tell how to finish a merge or rebase. */
export function shrinkStatus(lines: string[], leaveOut: LeaveOut): string[] {
  const kept: string[] = [];
  let previous: string | undefined;
  for (const line of lines) {
    const [, change, file] = CHANGE.exec(line) ?? [];
    if (/^ {2}\(use "git (?:add|restore|add\/rm) /.test(line)) leaveOut('hints');
    else if (change && change === previous) {
      kept.push(`${kept.pop()}, ${file}`);
      leaveOut('repeated labels');
    } else kept.push(line);
    previous = change;
  }
  return kept;
}
