export { convertTransformers } from './convert.js';
export { loadCustomTransformers } from './custom.js';

/** What has no equal among the router's own transformers. Each is imported on first use. */
export const LEGACY_TRANSFORMERS: Record<string, () => Promise<{ default: unknown }>> = {
  'legacy:class': () => import('./plugins/class.js'),
  'legacy:customparams': () => import('./plugins/customparams.js'),
  'legacy:endpoint': () => import('./plugins/endpoint.js'),
  'legacy:forcereasoning': () => import('./plugins/forcereasoning.js'),
  'legacy:plain-schemas': () => import('./plugins/plain-schemas.js'),
  'legacy:sampling': () => import('./plugins/sampling.js'),
  'legacy:tooluse': () => import('./plugins/tooluse.js'),
};
