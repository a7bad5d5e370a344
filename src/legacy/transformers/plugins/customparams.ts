import { isObject, type JsonObject, type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

/** Adds its options to the body. Objects merge at every depth; any other top-level value that is there stays. */
export default (given: unknown): Plugin => {
  const fields = parseOptions(z.record(z.string(), z.unknown()), given);
  return {
    name: 'legacy:customparams',
    beforeRequest({ upstream, note }) {
      const { body } = upstream;
      const added = Object.entries(structuredClone(fields)).filter(
        ([key, value]) => body[key] === undefined || (isObject(body[key]) && isObject(value)),
      );
      upstream.body = merged(body, added);
      if (added.length > 0) note(`set ${added.map(([key]) => key).join(', ')}`);
    },
  };
};

function merged(base: JsonObject, changes: [string, unknown][]): JsonObject {
  const entries = changes.map(([key, value]) => {
    const old = base[key];
    return [key, isObject(old) && isObject(value) ? merged(old, Object.entries(value)) : value];
  });
  return { ...base, ...Object.fromEntries(entries) };
}
