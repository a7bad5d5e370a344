// The responses of the Models view's routes. This file has only types, so that the dashboard can import it.

import type { Role } from '../../../config/roles.js';
import type { DoctorFinding } from '../../../doctor/finding.js';
import type { ModelRow } from '../../../models/listing.js';
import type { Evaluation } from '../../../store/evaluations.js';

export interface ModelEntry extends ModelRow {
  provider: string;
  roles: Role[];
  /** The positions of the rules that use it, from 1. */
  rules: number[];
}

export interface ProviderState {
  name: string;
  /** Where its models come from. With `config`, only those that the config names are known. */
  source: 'list' | 'catalogue' | 'config';
  /** How many models the list or the catalogue has. The config may name more. */
  offered: number;
  /** Whether its list is being fetched. */
  fetching: boolean;
  /** Why it cannot be used. It then has no models. */
  unusableReason?: string;
  /** Why the latest fetch of its list failed. */
  listProblem?: string;
  /** Why the doctor does not test its models. */
  skipReason?: string;
}

/** `GET /api/models`. */
export interface ModelsResponse {
  /** Those in roles and rules come first, and then the others that the config names. */
  models: ModelEntry[];
  providers: ProviderState[];
  /** Every role. */
  roles: Role[];
  /** A preset's name may follow the command. It is null if `ccr init` cannot write this config. */
  addProvider: { command: string; presets: string[] } | null;
}

/** A line of the answer to `POST /api/models/test` with `{ target }`. The last one has `end`. */
export type ModelTestLine = { finding: DoctorFinding } | { end: 'finished' } | { end: 'stopped'; reason: string };

export type EvaluationSummary = Omit<Evaluation, 'runs'> & { folder: string };

/** `GET /api/evaluations`. */
export interface EvaluationsResponse {
  /** Newest first. */
  evaluations: EvaluationSummary[];
  /** What is wrong with each that could not be read. */
  problems: string[];
}
