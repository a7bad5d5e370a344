// What `/api` answers. Types only, so that the dashboard can share them.

import type { Role } from '../../config/roles.js';
import type { Capture } from '../../store/captures.js';
import type { RequestRow, UsageReport } from '../../store/history/types.js';

/** `GET /api/usage`, with the fields of a `UsageQuery` as parameters, and `baseline` as a `provider,model`. */
export interface UsageAnswer extends UsageReport {
  /** The model that `savedUsd` compares with. */
  baseline: string | null;
  /** Why the config's `history.baseline` could not be used. */
  baselineProblem?: string;
}

/** `GET /api/requests/:id`. `GET /api/requests` takes a `RequestQuery` and gives a `RequestPage`. */
export interface RequestAnswer {
  row: RequestRow;
  capture: Capture | null;
  /** Why a capture that exists could not be read. */
  captureProblem?: string;
}

export interface TargetState {
  id: string;
  /** `idle` has had no attempt lately. `resting` is known only of the router that is asked. */
  health: 'healthy' | 'failing' | 'resting' | 'idle';
  /** Attempts in the last hour, by every router that shares the history. */
  attempts: number;
  failures: number;
  lastFailure: { time: number; message: string } | null;
  contextWindow: number | null;
  price: { input: number; output: number } | null;
}

/** `GET /api/routing`, and the answer to `PUT /api/routing/:role` with `{ targets: string[] }`. */
export interface RoutingAnswer {
  file: string;
  editable: boolean;
  /** What is wrong with the latest edit of the file. */
  problem: string | null;
  /** Every role. One that is not set has no targets. */
  roles: { role: Role; targets: TargetState[] }[];
  rules: { when: unknown; targets: TargetState[] }[];
  /** Targets to suggest. */
  choices: string[];
  /** After a `PUT`: the change was saved, but something overrides it. */
  notice?: string;
}
