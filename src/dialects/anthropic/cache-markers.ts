import { isObject } from '../../base/json.js';

/** The fields under which a marker may lie. A tool's schema or input may use the same name for something else. */
const MARKED_FIELDS = ['system', 'tools', 'messages', 'content', 'source'];

/** Returns a copy of a Messages body, or of a part of one, without `cache_control`. `onRemove` is called for each. */
export function removeCacheMarkers<T>(value: T, onRemove?: () => void): T {
  if (Array.isArray(value)) return value.map((item) => removeCacheMarkers(item, onRemove)) as T;
  if (!isObject(value)) return value;
  const { cache_control, ...rest }: Record<string, unknown> = value;
  if (cache_control) onRemove?.();
  for (const field of MARKED_FIELDS) if (field in rest) rest[field] = removeCacheMarkers(rest[field], onRemove);
  return rest as T;
}
