// Users' scripts may read the old file's top-level keys from `process.env`.
import { z } from 'zod';
import { parseOptions } from '../../messages/validation.js';
import type { Plugin } from '../../pipeline/plugin.js';

const schema = z.strictObject({ variables: z.record(z.string(), z.string()) });

export default (options: unknown): Plugin => {
  const { variables } = parseOptions(schema, options);
  return { name: 'legacy:environment', onInit: () => void Object.assign(process.env, variables) };
};
