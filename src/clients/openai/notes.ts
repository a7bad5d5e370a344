// Tells the trace of the fields that a request loses on its way to the Messages form.
import { isObject } from '../../base/json.js';
import type { AddNote } from '../../messages/notes.js';

/** Notes the fields of a parsed object that its schema does not name. */
export function noteExtras(parsed: object | undefined, shape: object, note: AddNote, prefix = ''): void {
  const extras = Object.keys(parsed ?? {}).filter((field) => !Object.hasOwn(shape, field));
  if (extras.length > 0) note('omitted', `not sent: ${extras.map((field) => prefix + field).join(', ')}`);
}

/** Notes the nested fields that have no place in a Messages request. `auto` asks for nothing, so it loses nothing. */
export function noteDropped(body: unknown, paths: string[], note: AddNote): void {
  const dropped = paths.filter((path) => valuesAt(body, path).some((value) => value !== 'auto'));
  if (dropped.length > 0) note('omitted', `not sent: ${dropped.join(', ')}`);
}

/** The values at a dotted path, in which a list stands for each of its items. */
export function valuesAt(body: unknown, path: string): unknown[] {
  const step = (values: unknown[], key: string): unknown[] =>
    values.flatMap((value) => (isObject(value) ? (value[key] ?? []) : []));
  return path.split('.').reduce(step, [body]);
}
