/** The hooks that see requests and replies in the provider's own format. */
export const PROVIDER_HOOKS = [
  'beforeRequest',
  'fetch',
  'afterStreamChunk',
  'afterStreamComplete',
  'afterResponse',
] as const;
export const HOOKS = ['onInit', 'onClose', 'route', 'handle', ...PROVIDER_HOOKS] as const;
export type Hook = (typeof HOOKS)[number];
