export const ROLES = ['default', 'background', 'think', 'longContext', 'webSearch', 'image', 'subagent'] as const;

/** A kind of work that the config's `router` can give targets of its own. */
export type Role = (typeof ROLES)[number];
