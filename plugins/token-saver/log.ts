// Shrinks the output of tests, builds and linters. Only lines that are known to be routine are dropped, so a failure is
// kept whatever its format.

/** Counts something that was left out, for the summary line at the end of the shrunk result. */
export type CountOmitted = (what: string, count?: number) => void;

export const FAILURE = /fail|error|panic|fatal|exception|traceback|not ok|[×✗✖✕●]/i;
/** Lines that certainly report a passing test. They override `FAILURE`, because a test may have "error" in its name. */
const PASSED = /^\s*(?:[✓✔√] |ok\s+\d|ok {2}|PASS |--- PASS: |=== RUN |test \S+ \.\.\. ok$|[^\s:]+::\S+ PASSED\b)/;
const PROBABLY_PASSED = /^ok |\.\.\. ok$|^\S+ \.+ +\[ *\d+%\]$/;
/** Progress lines of package managers, compilers and git, and progress bars. */
const PROGRESS =
  /^\s*(?:(?:Compiling|Checking|Downloading|Downloaded|Collecting|Fresh|Using cached|Requirement already satisfied:|Progress:|npm http) |\[ *\d+(?:%|\/\d+)\] |(?:remote: )?\w+ (?:objects|deltas): +\d+%|\d+%\s*[|[]|\[[=#>. -]{10,}\])/;
const HORIZONTAL_RULE = /([━─⎯])\1{7,}/g;
/** Captures the location and message of `file(1,2): message` or `file:1:2: message`. */
const DIAGNOSTIC = /^([^\s:(]+(?:\(\d+,\d+\)|:\d+(?::\d+)?)):? (\S.*)$/;
const INDENTED = /^\s+\S/;
const LINES_BEFORE_FAILURE = 2;
const LINES_AFTER_FAILURE = 5;
const KEPT_LAST_LINES = 3;
const MIN_REPEATS_TO_FOLD = 4;

export function shrinkLog(lines: string[], countOmitted: CountOmitted): string[] {
  const shown = lines
    .flatMap((line) => dropOverwrittenFrames(line, countOmitted))
    .map((line) => shortenRules(line, countOmitted));
  return foldDiagnostics(foldRepeats(dropRoutineLines(shown, countOmitted), countOmitted), countOmitted);
}

/** A progress bar redraws its line after a carriage return. Keeps the last frame, and any that mention a failure. */
function dropOverwrittenFrames(line: string, countOmitted: CountOmitted): string[] {
  const frames = line.split('\r').filter(Boolean);
  const kept = frames.filter((frame, index) => index === frames.length - 1 || FAILURE.test(frame));
  if (kept.length < frames.length) countOmitted('progress lines', frames.length - kept.length);
  return kept.length > 0 ? kept : [''];
}

function shortenRules(line: string, countOmitted: CountOmitted): string {
  return line.replace(HORIZONTAL_RULE, () => {
    countOmitted('ruled lines');
    return '--';
  });
}

function dropRoutineLines(lines: string[], countOmitted: CountOmitted): string[] {
  const failed = lines.map((line) => !PASSED.test(line) && FAILURE.test(line));
  let inAssertionDiff = false;
  return lines.filter((line, index) => {
    const passed = PASSED.test(line) || PROBABLY_PASSED.test(line);
    // An assertion's diff may quote text that looks routine, so it is kept whole. It ends at the first line that starts
    // with something other than `+`, `-` or a space.
    inAssertionDiff =
      /^\s*[-+] (?:Received|Expected|expected|actual)\b/.test(line) || (inAssertionDiff && /^(?:[-+ ]|$)/.test(line));
    if (inAssertionDiff || index >= lines.length - KEPT_LAST_LINES || !(passed || PROGRESS.test(line))) return true;
    if (failed.slice(Math.max(0, index - LINES_AFTER_FAILURE), index + LINES_BEFORE_FAILURE + 1).includes(true))
      return true;
    countOmitted(passed ? 'lines of passing tests' : 'progress lines');
    return false;
  });
}

function foldRepeats(lines: string[], countOmitted: CountOmitted): string[] {
  let start = 0;
  return lines.flatMap((line, index) => {
    if (line === lines[index + 1]) return [];
    const run = lines.slice(start, index + 1);
    start = index + 1;
    if (run.length < MIN_REPEATS_TO_FOLD || /^[-+]/.test(line)) return run;
    countOmitted('repeated lines', run.length - 1);
    return `${line} [${run.length} times]`;
  });
}

/** Prints a repeated one-line diagnostic once, followed by its other locations. */
function foldDiagnostics(lines: string[], countOmitted: CountOmitted): string[] {
  const entriesByMessage = new Map<string, string[]>();
  const entries: string[][] = [];
  for (const [index, line] of lines.entries()) {
    const [, location, message] = (INDENTED.test(lines[index + 1] ?? '') ? null : DIAGNOSTIC.exec(line)) ?? [];
    const first = message && entriesByMessage.get(message);
    if (first && location) {
      first.push(location);
      countOmitted('repeated messages');
      continue;
    }
    const entry = [line];
    entries.push(entry);
    if (message) entriesByMessage.set(message, entry);
  }
  return entries.map(([line = '', ...locations]) =>
    locations.length > 0 ? `${line}\n  also at ${locations.join(' ')}` : line,
  );
}
