import type { StopReason } from '../../messages/events.js';
import { createUnknownStopError } from './parse.js';

/**
 * OpenAI's finish reasons, and those that other providers use for the same things. `eos` is Together's, `eos_token` is Text
 * Generation Inference's, `sensitive` is Z.ai's and `normal` is Baidu's. Gateways also pass on the reasons of Anthropic,
 * Gemini, Bedrock and Cohere. A reason that is not listed is never taken for a normal end.
 */
const FINISH_REASONS: [StopReason, string[]][] = [
  ['end_turn', ['stop', 'eos', 'eos_token', 'end', 'end_turn', 'stop_sequence', 'complete', 'completed', 'normal']],
  ['tool_use', ['tool_calls', 'tool_call', 'tool_use', 'function_call']],
  ['max_tokens', ['length', 'max_tokens', 'max_output_tokens', 'model_length', 'token_limit']],
  ['model_context_window_exceeded', ['model_context_window_exceeded']],
  [
    'refusal',
    [
      'content_filter',
      'content_filtered',
      'sensitive',
      'refusal',
      'safety',
      'recitation',
      'prohibited_content',
      'guardrail_intervened',
    ],
  ],
];

const BY_FINISH_REASON = new Map(
  FINISH_REASONS.flatMap(([reason, names]) => names.map((name) => [name, reason] as const)),
);

export function findStopReason(finishReason: string): StopReason | undefined {
  return BY_FINISH_REASON.get(finishReason.toLowerCase());
}

/** Throws if the reason is unknown, because it may mean that the reply was cut. */
export function parseFinishReason(finishReason: string): StopReason {
  const reason = findStopReason(finishReason);
  if (!reason) throw createUnknownStopError(finishReason);
  return reason;
}
