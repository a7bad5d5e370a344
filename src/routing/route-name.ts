import type { Role } from '../config/roles.js';

/**
 * What decided where a request went: a `Role`, a plugin's choice (`plugin`), a target that the request named
 * (`explicit`), or one of `router.rules` (`rule`).
 */
export type RouteName = Role | 'plugin' | 'explicit' | 'rule';
