// The output of tests, builds and linters. Only lines known to be routine go, so a failure in any form stays.
export type LeaveOut = (what: string, count?: number) => void;

export const FAILURE = /fail|error|panic|fatal|exception|traceback|not ok|[×✗✖✕●]/i;
/** A test that passed may have "error" in its name. */
const PASSED = /^\s*(?:[✓✔√] |ok\s+\d|ok {2}|PASS |--- PASS: |=== RUN |test \S+ \.\.\. ok$|[^\s:]+::\S+ PASSED\b)/;
const PROBABLY_PASSED = /^ok |\.\.\. ok$|^\S+ \.+ +\[ *\d+%\]$/;
const PROGRESS =
  /^\s*(?:(?:Compiling|Checking|Downloading|Downloaded|Collecting|Fresh|Using cached|Requirement already satisfied:|Progress:|npm http) |\[ *\d+(?:%|\/\d+)\] |(?:remote: )?\w+ (?:objects|deltas): +\d+%|\d+%\s*[|[]|\[[=#>. -]{10,}\])/;
const RULE = /([━─⎯])\1{7,}/g;
const DIAGNOSTIC = /^([^\s:(]+(?:\(\d+,\d+\)|:\d+(?::\d+)?)):? (\S.*)$/;
const INDENTED = /^\s+\S/;
const LINES_BEFORE = 2;
const LINES_AFTER = 5;
const LAST_LINES = 3;

export function shrinkLog(lines: string[], leaveOut: LeaveOut): string[] {
  const shown = lines.flatMap((line) => lastDrawn(line, leaveOut)).map((line) => shortenRules(line, leaveOut));
  return foldDiagnostics(foldRepeats(dropRoutine(shown, leaveOut), leaveOut), leaveOut);
}

/** A progress bar draws over itself after a carriage return. */
function lastDrawn(line: string, leaveOut: LeaveOut): string[] {
  const frames = line.split('\r').filter(Boolean);
  const kept = frames.filter((frame, at) => at === frames.length - 1 || FAILURE.test(frame));
  if (kept.length < frames.length) leaveOut('progress lines', frames.length - kept.length);
  return kept.length > 0 ? kept : [''];
}

function shortenRules(line: string, leaveOut: LeaveOut): string {
  return line.replace(RULE, () => {
    leaveOut('ruled lines');
    return '--';
  });
}

function dropRoutine(lines: string[], leaveOut: LeaveOut): string[] {
  const failed = lines.map((line) => !PASSED.test(line) && FAILURE.test(line));
  let inReport = false;
  return lines.filter((line, at) => {
    const passed = PASSED.test(line) || PROBABLY_PASSED.test(line);
    // An assertion's diff may quote text that looks routine. It runs until the indentation ends.
    inReport = /^\s*[-+] (?:Received|Expected|expected|actual)\b/.test(line) || (inReport && /^(?:[-+ ]|$)/.test(line));
    if (inReport || at >= lines.length - LAST_LINES || !(passed || PROGRESS.test(line))) return true;
    if (failed.slice(Math.max(0, at - LINES_AFTER), at + LINES_BEFORE + 1).includes(true)) return true;
    leaveOut(passed ? 'lines of passing tests' : 'progress lines');
    return false;
  });
}

function foldRepeats(lines: string[], leaveOut: LeaveOut): string[] {
  let start = 0;
  return lines.flatMap((line, at) => {
    if (line === lines[at + 1]) return [];
    const run = lines.slice(start, at + 1);
    start = at + 1;
    if (run.length < 4 || /^[-+]/.test(line)) return run;
    leaveOut('repeated lines', run.length - 1);
    return `${line} [${run.length} times]`;
  });
}

/** A one-line message is given once, with every place where it applies. */
function foldDiagnostics(lines: string[], leaveOut: LeaveOut): string[] {
  const places = new Map<string, string[]>();
  const entries: string[][] = [];
  for (const [at, line] of lines.entries()) {
    const [, place, message] = (INDENTED.test(lines[at + 1] ?? '') ? null : DIAGNOSTIC.exec(line)) ?? [];
    const first = message && places.get(message);
    if (first && place) {
      first.push(place);
      leaveOut('repeated messages');
      continue;
    }
    const entry = [line];
    entries.push(entry);
    if (message) places.set(message, entry);
  }
  return entries.map(([line = '', ...more]) => (more.length > 0 ? `${line}\n  also at ${more.join(' ')}` : line));
}
