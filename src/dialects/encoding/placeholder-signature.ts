import type { Prompt } from '../prompt.js';

/**
 * Gemini 3 refuses a tool call without a signature. Google's "Thought signatures" guide gives this placeholder for a
 * call that another model made. The model then lacks that step's reasoning, so the trace gets a note.
 */
export function usePlaceholderSignature({ note }: Prompt): string {
  note('repaired', 'sent a placeholder for a tool call that came back without a reasoning signature of this model');
  return 'skip_thought_signature_validator';
}
