// Changes settings in a config file, and keeps its comments.
import { isDeepStrictEqual } from 'node:util';
import JSON5 from 'json5';
import { updateUnderLock } from '../base/file-lock.js';
import { isObject, type JsonObject } from '../base/json.js';
import { formatPlace } from '../base/validation.js';
import { ConfigError } from './config-error.js';
import { parseSettings, readText } from './files.js';
import { editJson5, type Setting } from './json5/write.js';
import type { Role } from './roles.js';
import { saveText } from './save.js';

/**
 * Sets a role to `targets`, or removes it if the list is empty. It does not check that the targets are routable.
 * `check` is given the role as the file has it under the lock, and may throw to leave the file alone.
 */
export function setRole(file: string, role: Role, targets: string[], check?: (written: unknown) => void): void {
  updateUnderLock(file, () => {
    const text = readText(file);
    if (text === undefined)
      throw new ConfigError(file, [{ place: '', message: 'there is no such file. Run `ccr init`' }]);
    check?.(getWrittenRole(parseObject(file, text), role));
    const edited = editRole(file, text, role, targets);
    if (edited !== text) saveText(file, edited);
  });
}

/** Returns a role from the parsed content of a file: a target, a list or a pool, with its variables unexpanded. */
export function getWrittenRole(content: unknown, role: Role): unknown {
  return isObject(content) && isObject(content.router) ? content.router[role] : undefined;
}

export function listWrittenTargets(written: unknown): string[] {
  return [isObject(written) ? written.targets : written].flat().filter((target) => typeof target === 'string');
}

/** Like `setRole`, but returns the new text and saves nothing. `file` is for error messages. */
export function editRole(file: string, text: string, role: Role, targets: string[]): string {
  const written = getWrittenRole(parseObject(file, text), role);
  const roleKeys = ['router', role];
  const [keys, current] = isObject(written) ? [[...roleKeys, 'targets'], written.targets] : [roleKeys, written];
  if (targets.length === 0) {
    // Emptying a list first leaves each of its comments beside the target that it was about.
    return editSetting(file, Array.isArray(current) ? editSetting(file, text, keys, []) : text, roleKeys, undefined);
  }
  if (isDeepStrictEqual([current].flat(), targets)) return text;
  // A list stays a list even with one target, since that is where its comments are.
  return editSetting(file, text, keys, Array.isArray(current) || targets.length > 1 ? targets : targets[0]);
}

/** Returns the text with the setting at a path of keys set to `value`, or removed if `value` is undefined. */
export function editSetting(file: string, text: string, keys: string[], value: Setting | undefined): string {
  const createError = (at: string[], message: string): ConfigError =>
    new ConfigError(file, [{ place: formatPlace(at), message }]);
  const applyEdit = (object: unknown, depth: number): JsonObject => {
    if (!isObject(object)) throw createError(keys.slice(0, depth), 'must be an object');
    const key = keys[depth] ?? '';
    const { [key]: current, ...others } = object;
    if (current === undefined && value === undefined) return object;
    const inner = depth < keys.length - 1 ? applyEdit(current === undefined ? {} : current, depth + 1) : value;
    return inner === undefined ? others : { ...others, [key]: inner };
  };
  const expected = applyEdit(parseObject(file, text), 0);

  const edited = editJson5(text, keys, value);
  if (canParseAs(edited, expected)) return edited;
  throw createError(keys, 'cannot be changed safely, so nothing was saved. Is it written twice? Edit it by hand');
}

function parseObject(file: string, text: string): JsonObject {
  const { content } = parseSettings(text, file);
  if (isObject(content)) return content;
  throw new ConfigError(file, [{ place: '', message: 'must hold an object' }]);
}

function canParseAs(text: string, expected: JsonObject): boolean {
  try {
    return isDeepStrictEqual(JSON5.parse(text), expected);
  } catch {
    return false;
  }
}
