import type { Role } from '../config/roles.js';

/** What decided where a request went: a role, a plugin's choice, a target that the request named, or a rule. */
export type RouteName = Role | 'plugin' | 'explicit' | 'rule';
