// The responses of `/api/routing`. This file has only types, so that the dashboard can import it.

import type { Role } from '../../../config/roles.js';
import type { Rule } from '../../../config/schema.js';

export interface TargetState {
  id: string;
  /**
   * `idle` means that the history has no recent attempt on the target. `resting` means that it is in a cooldown, as far
   * as the router that answers knows.
   */
  health: 'healthy' | 'failing' | 'resting' | 'idle';
  /** Attempts in the last hour, by every router that shares the history. */
  attempts: number;
  failures: number;
  lastFailure: { time: number; message: string } | null;
  contextWindow: number | null;
  price: { input: number; output: number } | null;
  /** Why the pool's preferences keep it from ever being used. */
  ruledOut: string | null;
}

/** A role or rule as the router that answers uses it. */
export interface PoolState {
  targets: TargetState[];
  /** A sentence for each preference. */
  preferences: string[];
  /** The ids of the targets that can be used, in the order in which they are tried. It is null if that is drawn. */
  tried: string[] | null;
  /** What `ccr check` warns of. */
  warnings: string[];
}

/** A role as the user's own file has it, with its variables unexpanded. */
export interface WrittenRole {
  targets: string[];
  /** It changes whenever the role's targets or preferences do. */
  revision: string;
}

export interface Override {
  /** A project's file, or `CCR_MODEL`. */
  source: string;
  targets: string[];
  /** Whether it decides the role in the router that answers. */
  appliesHere: boolean;
}

export interface RoleState extends PoolState {
  role: Role;
  /** It is null if the file cannot be edited. */
  written: WrittenRole | null;
  overrides: Override[];
}

export interface RuleState extends PoolState {
  /** Its header values are masked. */
  when: Rule['when'];
}

/** `GET /api/routing`, and the answer to `PUT /api/routing/:role`. */
export interface RoutingResponse {
  file: string;
  editable: boolean;
  /** Why it is not editable. */
  readOnlyReason: string | null;
  /** What is wrong with the latest edit of the file. */
  problem: string | null;
  /** Every role. A role that is not set has no targets. */
  roles: RoleState[];
  rules: RuleState[];
  /** The project files that have rules of their own. */
  projectsWithRules: string[];
  /** The folders of projects in which a launch would refuse a `.ccr.json5`. */
  brokenProjects: string[];
  /** The targets that the config names. */
  choices: string[];
  /** Set after a `PUT` whose change was saved, but is overridden by another setting. */
  notice?: string;
  /** Set after a `PUT`: the messages of its `RoleReview`. */
  warnings?: string[];
}

/** Something that is wrong, or probably wrong, with one of the targets that were typed. */
export interface TargetHint {
  index: number;
  message: string;
  /** Whether the role cannot be saved with it. */
  isError: boolean;
  /** The targets that were probably meant in its place. If there are none, it is to be removed. */
  replacement?: string[];
}

/** `POST /api/routing/:role/review`, which says what a change would do and saves nothing. */
export interface RoleReview extends Omit<PoolState, 'targets'> {
  hints: TargetHint[];
  /** Why the list as a whole cannot be saved. */
  error: string | null;
}
