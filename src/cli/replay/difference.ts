// The difference between two JSON values, by path.
import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../base/json.js';
import { formatPlace } from '../../base/validation.js';
import { decodeState } from '../../capture/encoded-state.js';

const MOST_CHANGES = 40;
const LONGEST_VALUE = 200;
const LEAD_IN = 40;

type Path = (string | number)[];

interface Change {
  path: Path;
  before: unknown;
  after: unknown;
}

/** Lines that give each path, with `-` before its old value and `+` before its new one. */
export function difference(before: unknown, after: unknown): string[] {
  const all = changes(before, after, []);
  const more = all.length - MOST_CHANGES;
  return [...all.slice(0, MOST_CHANGES).flatMap(describe), ...(more > 0 ? [`and ${more} more`] : [])];
}

function changes(old: unknown, current: unknown, path: Path): Change[] {
  if (isDeepStrictEqual(old, current)) return [];
  const [before, after] = [decodeState(old), decodeState(current)];
  if (Array.isArray(before) && Array.isArray(after)) return itemChanges(before, after, path);
  if (!isObject(before) || !isObject(after)) return [{ path, before, after }];
  return Object.keys({ ...before, ...after }).flatMap((key) => changes(before[key], after[key], [...path, key]));
}

/** The common end is set aside, so that one added message does not show every later one as changed. */
function itemChanges(before: unknown[], after: unknown[], path: Path): Change[] {
  const shorter = Math.min(before.length, after.length);
  let same = 0;
  while (same < shorter && isDeepStrictEqual(before.at(-1 - same), after.at(-1 - same))) same++;
  const [old, current] = [before.slice(0, before.length - same), after.slice(0, after.length - same)];
  const longer = old.length > current.length ? old : current;
  return longer.flatMap((_, index) => changes(old[index], current[index], [...path, index]));
}

function describe({ path, before, after }: Change): string[] {
  const [old = '', current = ''] = [before, after].map((value) => JSON.stringify(value));
  let same = 0;
  while (same < old.length && old[same] === current[same]) same++;
  const start = Math.max(old.length, current.length) > LONGEST_VALUE ? Math.max(0, same - LEAD_IN) : 0;
  const end = start + LONGEST_VALUE;
  const line = (sign: string, text: string): string[] =>
    text ? [`  ${sign} ${start > 0 ? '…' : ''}${text.slice(start, end)}${text.length > end ? '…' : ''}`] : [];
  return [formatPlace(path), ...line('-', old), ...line('+', current)];
}
