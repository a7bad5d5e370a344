// The difference between two JSON values, by path.
import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../base/json.js';
import { formatPlace } from '../../base/validation.js';
import { decodeState } from '../../capture/encoded-state.js';

const MAX_CHANGES = 40;
const MAX_VALUE_LENGTH = 200;
/** How many characters of a long value are shown before its first difference. */
const CONTEXT_LENGTH = 40;

type JsonPath = (string | number)[];

interface JsonChange {
  path: JsonPath;
  before: unknown;
  after: unknown;
}

/** Returns lines that give each changed path, with `-` before its old value and `+` before its new one. */
export function formatJsonDiff(before: unknown, after: unknown): string[] {
  const all = listChanges(before, after, []);
  const more = all.length - MAX_CHANGES;
  return [...all.slice(0, MAX_CHANGES).flatMap(formatChange), ...(more > 0 ? [`and ${more} more`] : [])];
}

function listChanges(old: unknown, current: unknown, path: JsonPath): JsonChange[] {
  if (isDeepStrictEqual(old, current)) return [];
  const [before, after] = [decodeState(old), decodeState(current)];
  if (Array.isArray(before) && Array.isArray(after)) return listArrayChanges(before, after, path);
  if (!isObject(before) || !isObject(after)) return [{ path, before, after }];
  return Object.keys({ ...before, ...after }).flatMap((key) => listChanges(before[key], after[key], [...path, key]));
}

/** Skips the items that both arrays end with, so that one inserted message does not show every later one as changed. */
function listArrayChanges(before: unknown[], after: unknown[], path: JsonPath): JsonChange[] {
  const shorter = Math.min(before.length, after.length);
  let commonSuffix = 0;
  while (commonSuffix < shorter && isDeepStrictEqual(before.at(-1 - commonSuffix), after.at(-1 - commonSuffix)))
    commonSuffix++;
  const [old, current] = [before.slice(0, before.length - commonSuffix), after.slice(0, after.length - commonSuffix)];
  const longer = old.length > current.length ? old : current;
  return longer.flatMap((_, index) => listChanges(old[index], current[index], [...path, index]));
}

function formatChange({ path, before, after }: JsonChange): string[] {
  const [old = '', current = ''] = [before, after].map((value) => JSON.stringify(value));
  let commonPrefix = 0;
  while (commonPrefix < old.length && old[commonPrefix] === current[commonPrefix]) commonPrefix++;
  const start =
    Math.max(old.length, current.length) > MAX_VALUE_LENGTH ? Math.max(0, commonPrefix - CONTEXT_LENGTH) : 0;
  const end = start + MAX_VALUE_LENGTH;
  const formatLine = (sign: string, text: string): string[] =>
    text ? [`  ${sign} ${start > 0 ? '…' : ''}${text.slice(start, end)}${text.length > end ? '…' : ''}`] : [];
  return [formatPlace(path), ...formatLine('-', old), ...formatLine('+', current)];
}
