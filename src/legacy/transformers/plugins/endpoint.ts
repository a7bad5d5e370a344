import { type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z.strictObject({ url: z.url() });

/** Sends requests to exactly this URL, for an endpoint that does not use the dialect's standard path. */
export default (given: unknown): Plugin => {
  const { url } = parseOptions(options, given);
  return {
    name: 'legacy:endpoint',
    beforeRequest({ upstream }) {
      upstream.url = url;
    },
  };
};
