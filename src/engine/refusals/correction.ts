import type { Condition, TargetPatch } from '../../models/target.js';

/** A change to a target's facts or quirks that does without something that the provider refused. */
export interface Correction {
  patch: TargetPatch;
  /** Whether the correction is true of the model, and so is kept for later requests. */
  lasting: boolean;
  /** Set if the provider refuses the thing only in requests that meet this condition. */
  when?: Condition;
  /** The reason, for the request's trace. */
  note: string;
}

/** What the words of a provider's error say about a refused request. */
export interface Diagnosis {
  /** A remedy that the words name. It is applied at once. */
  correction?: Correction;
  /** A remedy that the words only hint at. It is applied, to this request alone, if probes find nothing or are off. */
  guess?: Correction;
  /** The words blame one of the request's files or its earlier reasoning, and the model may take others. */
  suspect?: 'image' | 'document' | 'reasoning';
}

/** The budgets that every Claude model without adaptive thinking takes. */
export const CLAUDE_THINKING_BUDGET = { min: 1024, max: 31_999 };
