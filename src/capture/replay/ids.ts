// The router makes up ids for every reply, so two runs can be compared only once those are numbered instead.
import { editWithState } from '../encoded-state.js';

const FRESH_ID = /\b(msg|req|toolu|srvtoolu|call)_[\da-f]{24}\b/g;

/** A copy with `toolu_1` for the first new tool id, and so on. Ids that stand in `request` are input, and stay. */
export function normaliseIds<T>(value: T, request: unknown): T {
  const given = JSON.stringify(request).match(FRESH_ID) ?? [];
  const names = new Map(given.map((id) => [id, id]));
  const counts = new Map<string, number>();
  const rename = (id: string, kind: string): string => {
    if (!names.has(id)) {
      counts.set(kind, (counts.get(kind) ?? 0) + 1);
      names.set(id, `${kind}_${counts.get(kind)}`);
    }
    return names.get(id) ?? id;
  };
  return rewriteJson(value, (text) => text.replace(FRESH_ID, rename));
}

/** A copy made by editing the value's JSON text, and then the JSON inside each of the router's signatures. */
export function rewriteJson<T>(value: T, edit: (json: string) => string): T {
  return JSON.parse(editWithState(JSON.stringify(value), edit));
}
