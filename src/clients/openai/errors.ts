import { type FailureKind, RouterError } from '../../base/errors.js';
import { describeProblem, type Problem } from '../../base/validation.js';

export interface OpenAiError {
  message: string;
  type: string;
  param: string | null;
  code: string | null;
}

const CODES: Partial<Record<FailureKind, string>> = {
  overflow: 'context_length_exceeded',
  auth: 'invalid_api_key',
  billing: 'insufficient_quota',
  tooLarge: 'request_too_large',
  unknownModel: 'model_not_found',
  rateLimit: 'rate_limit_exceeded',
  timeout: 'timeout',
  overloaded: 'server_is_overloaded',
};

const TYPES: Partial<Record<FailureKind, string>> = { billing: 'insufficient_quota', rateLimit: 'rate_limit_error' };

/** A 400 that lists the first few problems, and has the first one's field as its `param`. */
export function invalidRequest(problems: Problem[]): RouterError {
  const error = new RouterError('invalid', `Invalid request: ${problems.slice(0, 3).map(describeProblem).join('; ')}`);
  return Object.assign(error, { param: problems[0]?.place });
}

export function encodeError({ kind, status, message, param }: RouterError & { param?: string }): {
  error: OpenAiError;
} {
  const type = TYPES[kind] ?? (status < 500 ? 'invalid_request_error' : 'server_error');
  return { error: { message, type, param: param || null, code: CODES[kind] ?? null } };
}
