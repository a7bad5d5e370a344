import { DEEPEST_NESTING, sizeOfJson } from './json-size.js';

/** `JSON.stringify` and every other walk recurse, so JSON from outside must not be deep enough to fill the stack. */
export function nestsTooDeep(json: string): boolean {
  return json.length > 2 * DEEPEST_NESTING && sizeOfJson(json).deepest > DEEPEST_NESTING;
}
