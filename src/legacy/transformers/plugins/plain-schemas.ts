import type { ChatPlugin } from 'ccr-router/plugin-api';

/** Takes `$schema` out of each tool's parameters. */
export default {
  name: 'legacy:plain-schemas',
  apis: ['openai-chat'],
  beforeRequest({ upstream }) {
    for (const tool of upstream.body.tools ?? []) delete tool.function.parameters.$schema;
  },
} satisfies ChatPlugin;
