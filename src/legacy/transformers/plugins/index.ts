/** The claude-code-router behaviours that ccr's own transformers do not cover. Each is imported on first use. */
export const LEGACY_TRANSFORMERS = {
  'legacy:class': () => import('./class.js'),
  'legacy:customparams': () => import('./customparams.js'),
  'legacy:endpoint': () => import('./endpoint.js'),
  'legacy:forcereasoning': () => import('./forcereasoning.js'),
  'legacy:plain-schemas': () => import('./plain-schemas.js'),
  'legacy:sampling': () => import('./sampling.js'),
  'legacy:tooluse': () => import('./tooluse.js'),
};
