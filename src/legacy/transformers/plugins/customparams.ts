import { isObject, type JsonObject, type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

/** Adds the options to the request body. Objects are merged deeply, but any other existing top-level value is kept. */
export default (given: unknown): Plugin => {
  const fields = parseOptions(z.record(z.string(), z.unknown()), given);
  return {
    name: 'legacy:customparams',
    beforeRequest({ upstream, note }) {
      const { body } = upstream;
      const added = Object.entries(structuredClone(fields)).filter(
        ([key, value]) => body[key] === undefined || (isObject(body[key]) && isObject(value)),
      );
      upstream.body = mergeDeep(body, added);
      if (added.length > 0) note(`set ${added.map(([key]) => key).join(', ')}`);
    },
  };
};

function mergeDeep(base: JsonObject, changes: [string, unknown][]): JsonObject {
  const entries = changes.map(([key, value]) => {
    const existing = base[key];
    return [key, isObject(existing) && isObject(value) ? mergeDeep(existing, Object.entries(value)) : value];
  });
  return { ...base, ...Object.fromEntries(entries) };
}
