import { parseJson, type ToolUseBlock } from 'ccr-router/plugin-api';
import { shrinkCommits, shrinkStatus } from './git.js';
import { type Kind, kindOf } from './kind.js';
import { type LeaveOut, shrinkLog } from './log.js';
import { shrinkMatches, shrinkPaths } from './search.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: colour and cursor codes start with one
const ESCAPE = /\x1b\[[\d;?]*[A-Za-z]/g;
const DIFF = /(?:^|\n)(?:diff --git |@@ -\d)/;
const STRING_OR_SPACE = /("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g;

const MOST_CHARACTERS = 400_000;
const MOST_LINES = 15_000;

const SHRINKERS: Record<Kind, (lines: string[], leaveOut: LeaveOut) => string[]> = {
  log: shrinkLog,
  commits: shrinkCommits,
  status: shrinkStatus,
  matches: shrinkMatches,
  paths: shrinkPaths,
  data: (lines) => lines,
};

/** Shrinking it would hold up every stream. The bound is a size and not a time, so that each turn decides alike. */
export function isTooLarge(text: string): boolean {
  return text.length > MOST_CHARACTERS || text.split(/[\n\r]/, MOST_LINES + 1).length > MOST_LINES;
}

/** A shorter form of a call's output that ends by saying what it lacks, if there is one. */
export function shrink(text: string, call: ToolUseBlock): string | undefined {
  const kind = kindOf(call);
  if (!kind) return undefined;
  const omitted = new Map<string, number>();
  const leaveOut: LeaveOut = (what, count = 1) => void omitted.set(what, (omitted.get(what) ?? 0) + count);

  const plain = text.replace(ESCAPE, () => {
    leaveOut('colour codes');
    return '';
  });
  let body: string;
  if ((kind === 'data' || kind === 'log') && parseJson(plain) !== undefined) {
    // Not printed anew, which would round large numbers.
    body = plain.replace(STRING_OR_SPACE, '$1');
    leaveOut('spaces in JSON', plain.length - body.length);
  } else {
    // A diff's end cannot be told for sure, so everything from its start is kept.
    const diffAt = DIFF.exec(plain)?.index ?? plain.length;
    body = SHRINKERS[kind](plain.slice(0, diffAt).split('\n'), leaveOut).join('\n') + plain.slice(diffAt);
  }
  const list = [...omitted].map(([what, count]) => `${count} ${what}`).join(', ');
  const short = `${body}\n[token-saver left out: ${list || 'white space'}]`;
  return short.length < text.length ? short : undefined;
}
