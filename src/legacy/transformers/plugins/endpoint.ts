import { type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z.strictObject({ url: z.url() });

/** Sends to exactly this URL, for an endpoint whose path is not the protocol's usual one. */
export default (given: unknown): Plugin => {
  const { url } = parseOptions(options, given);
  return {
    name: 'legacy:endpoint',
    beforeRequest({ upstream }) {
      upstream.url = url;
    },
  };
};
