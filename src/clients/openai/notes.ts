// Adds notes to the trace about the fields that are lost when a request is translated to the Messages form.
import { isObject } from '../../base/json.js';
import type { AddNote } from '../../messages/notes.js';

/** Notes the fields of a parsed object that its schema does not name. */
export function noteUnknownFields(parsed: object | undefined, shape: object, note: AddNote, prefix = ''): void {
  const unknownFields = Object.keys(parsed ?? {}).filter((field) => !Object.hasOwn(shape, field));
  if (unknownFields.length > 0) note('omitted', `not sent: ${unknownFields.map((field) => prefix + field).join(', ')}`);
}

/**
 * Notes which of these nested fields the body has. Messages has no equivalent for them. The value `auto` is ignored,
 * because it only asks for the default.
 */
export function noteDroppedFields(body: unknown, paths: string[], note: AddNote): void {
  const dropped = paths.filter((path) => listValuesAtPath(body, path).some((value) => value !== 'auto'));
  if (dropped.length > 0) note('omitted', `not sent: ${dropped.join(', ')}`);
}

/** Returns all values at a dotted path such as `messages.name`. A list on the path stands for each of its items. */
export function listValuesAtPath(body: unknown, path: string): unknown[] {
  const descend = (values: unknown[], key: string): unknown[] =>
    values.flatMap((value) => (isObject(value) ? (value[key] ?? []) : []));
  return path.split('.').reduce(descend, [body]);
}
