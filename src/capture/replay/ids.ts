// The router generates random ids for every reply. Two runs can be compared only after those are replaced by numbers.
import { editWithState } from '../encoded-state.js';

const GENERATED_ID = /\b(msg|req|toolu|srvtoolu|call)_[\da-f]{24}\b/g;

/**
 * Returns a copy in which the first generated tool id is `toolu_1`, and so on. Ids that occur in `request` are kept.
 */
export function normaliseIds<T>(value: T, request: unknown): T {
  const requestIds = JSON.stringify(request).match(GENERATED_ID) ?? [];
  const names = new Map(requestIds.map((id) => [id, id]));
  const counts = new Map<string, number>();
  const rename = (id: string, kind: string): string => {
    if (!names.has(id)) {
      counts.set(kind, (counts.get(kind) ?? 0) + 1);
      names.set(id, `${kind}_${counts.get(kind)}`);
    }
    return names.get(id) ?? id;
  };
  return rewriteJson(value, (text) => text.replace(GENERATED_ID, rename));
}

/** Returns a copy made by editing the value's JSON text, including the JSON inside the router's encoded state. */
export function rewriteJson<T>(value: T, edit: (json: string) => string): T {
  return JSON.parse(editWithState(JSON.stringify(value), edit));
}
