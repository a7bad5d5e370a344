/** The router-wide plugins that a converted config lists. */
export const LEGACY_PLUGINS = {
  'legacy:environment': () => import('./environment.js'),
  'legacy:routing': () => import('./routing.js'),
  'legacy:system-prompt': () => import('./system-prompt.js'),
};
