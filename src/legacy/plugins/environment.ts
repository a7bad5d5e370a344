// Copies the top-level keys of claude-code-router's config into `process.env`, where a custom router or transformer may
// expect them.
import { type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const schema = z.strictObject({ variables: z.record(z.string(), z.string()) });

export default (options: unknown): Plugin => {
  const { variables } = parseOptions(schema, options);
  return { name: 'legacy:environment', onInit: () => void Object.assign(process.env, variables) };
};
