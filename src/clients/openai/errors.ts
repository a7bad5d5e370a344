import { type FailureKind, RouterError } from '../../base/errors.js';
import { describeProblem, type Problem } from '../../base/validation.js';

export interface OpenAiError {
  message: string;
  type: string;
  param: string | null;
  code: string | null;
}

const ERROR_CODES: Partial<Record<FailureKind, string>> = {
  overflow: 'context_length_exceeded',
  auth: 'invalid_api_key',
  billing: 'insufficient_quota',
  tooLarge: 'request_too_large',
  unknownModel: 'model_not_found',
  rateLimit: 'rate_limit_exceeded',
  timeout: 'timeout',
  overloaded: 'server_is_overloaded',
};

const ERROR_TYPES: Partial<Record<FailureKind, string>> = {
  billing: 'insufficient_quota',
  rateLimit: 'rate_limit_error',
};

/** Returns a 400 error that lists the first few problems. Its `param` is the place of the first. */
export function toInvalidRequestError(problems: Problem[]): RouterError {
  const error = new RouterError('invalid', `Invalid request: ${problems.slice(0, 3).map(describeProblem).join('; ')}`);
  return Object.assign(error, { param: problems[0]?.place });
}

export function encodeError({ kind, status, message, param }: RouterError & { param?: string }): {
  error: OpenAiError;
} {
  const type = ERROR_TYPES[kind] ?? (status < 500 ? 'invalid_request_error' : 'server_error');
  return { error: { message, type, param: param || null, code: ERROR_CODES[kind] ?? null } };
}
