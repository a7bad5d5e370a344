import { isObject, type JsonObject, type Plugin, parseOptions, removePath } from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z.strictObject({
  /** Fields to put in the body. Objects are merged at every depth; anything else is replaced. */
  set: z.record(z.string(), z.unknown()).default({}),
  /** Fields to take out, as dotted paths. */
  remove: z.array(z.string()).default([]),
});

/** Sets or removes fields of the body that the provider is sent. */
export default (given: unknown): Plugin => {
  const { set, remove } = parseOptions(options, given);
  return {
    name: 'params',
    beforeRequest({ upstream, note }) {
      const removed = remove.filter((path) => removePath(upstream.body, path));
      if (removed.length > 0) note(`removed ${removed.join(', ')}`);
      // `set` is copied, because a later transformer may edit the body in place.
      upstream.body = mergeDeep(upstream.body, structuredClone(set));
      if (Object.keys(set).length > 0) note(`set ${Object.keys(set).join(', ')}`);
    },
  };
};

function mergeDeep(base: JsonObject, changes: JsonObject): JsonObject {
  const entries = Object.entries(changes).map(([key, value]) => {
    const old = base[key];
    return [key, isObject(old) && isObject(value) ? mergeDeep(old, value) : value];
  });
  return { ...base, ...Object.fromEntries(entries) };
}
