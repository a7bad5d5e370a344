import type { Role } from '../../../config/roles.js';

export interface TargetState {
  id: string;
  /**
   * `idle` means that the target has had no recent attempt. `resting` means that it is in a cooldown, as far as the
   * router that answers knows.
   */
  health: 'healthy' | 'failing' | 'resting' | 'idle';
  /** Attempts in the last hour, by every router that shares the history. */
  attempts: number;
  failures: number;
  lastFailure: { time: number; message: string } | null;
  contextWindow: number | null;
  price: { input: number; output: number } | null;
}

/** `GET /api/routing`, and the answer to `PUT /api/routing/:role` with `{ targets: string[] }`. */
export interface RoutingResponse {
  file: string;
  editable: boolean;
  /** What is wrong with the latest edit of the file. */
  problem: string | null;
  /** Every role. A role that is not set has no targets. */
  roles: { role: Role; targets: TargetState[] }[];
  rules: { when: unknown; targets: TargetState[] }[];
  /** The targets that the dashboard suggests when a role is edited. */
  choices: string[];
  /** Set after a `PUT` whose change was saved, but is overridden by another setting. */
  notice?: string;
}
