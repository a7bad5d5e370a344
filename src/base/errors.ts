import { errorMessage } from './thrown.js';

/**
 * Why a request failed. The kind decides the HTTP status, and what the router tries next.
 *
 * If an attempt fails with one of these before the client has had any content, the next key or target is tried:
 * - `auth` (401): the key for the router is wrong, or the provider refused its own key.
 * - `billing` (402): the provider's credit or plan does not cover the request, or a named key's budget is spent.
 * - `unknownModel` (424): the provider does not know the model.
 * - `rateLimit` (429): a rate limit of the provider or of a named key was reached.
 * - `provider` (502): the provider failed, could not be reached, or sent a cut or unreadable reply.
 * - `empty` (502): the provider's reply had no text and no tool call.
 * - `timeout` (504): the provider stayed silent for too long.
 * - `overloaded` (529): the provider or the router is overloaded.
 *
 * With this one, the router may move on to another target, those of `longContext` first:
 * - `overflow` (400): the prompt does not fit in the model's context window.
 *
 * These end the request:
 * - `invalid` (400): the request is malformed, or the provider refused it as invalid.
 * - `forbidden` (403): the request's host or origin is not allowed, or its key may not use the route or target.
 * - `notFound` (404): there is no such HTTP route or resource.
 * - `tooLarge` (413): the request's body is over a limit.
 * - `cancelled` (499): the client hung up.
 * - `plugin` (500): a plugin failed.
 * - `internal` (500): the router has a bug.
 * - `notSetUp` (503): something that the request needs is missing, such as a default target or an optional package.
 */
export type FailureKind =
  | 'invalid'
  | 'overflow'
  | 'auth'
  | 'billing'
  | 'forbidden'
  | 'notFound'
  | 'tooLarge'
  | 'unknownModel'
  | 'rateLimit'
  | 'cancelled'
  | 'plugin'
  | 'internal'
  | 'provider'
  | 'empty'
  | 'notSetUp'
  | 'timeout'
  | 'overloaded';

/** How a kind of failure is reported to the client. `RouterError` describes the fields. */
interface ErrorResponseInfo {
  status: number;
  type: string;
  final?: boolean;
}

const KINDS: Record<FailureKind, ErrorResponseInfo> = {
  invalid: { status: 400, type: 'invalid_request_error' },
  overflow: { status: 400, type: 'invalid_request_error' },
  auth: { status: 401, type: 'authentication_error', final: true },
  billing: { status: 402, type: 'billing_error' },
  forbidden: { status: 403, type: 'permission_error' },
  notFound: { status: 404, type: 'not_found_error' },
  tooLarge: { status: 413, type: 'request_too_large' },
  // This is not a 404, because Claude Code hides the message of a 404.
  unknownModel: { status: 424, type: 'api_error' },
  rateLimit: { status: 429, type: 'rate_limit_error' },
  cancelled: { status: 499, type: 'api_error' },
  plugin: { status: 500, type: 'api_error', final: true },
  internal: { status: 500, type: 'api_error', final: true },
  provider: { status: 502, type: 'api_error' },
  empty: { status: 502, type: 'api_error', final: true },
  notSetUp: { status: 503, type: 'api_error', final: true },
  timeout: { status: 504, type: 'timeout_error' },
  overloaded: { status: 529, type: 'overloaded_error' },
};

/** The options of a `RouterError`, which include the standard `cause`. */
export interface RouterErrorOptions extends ErrorOptions {
  /** How long to wait before a retry. The client gets it as `Retry-After`. */
  retryAfterMs?: number;
}

// A plugin may import its own copy of the package, with its own class. `instanceof` tests for this symbol instead.
const BRAND = Symbol.for('ccr.RouterError');

/**
 * A failure that the client is told about. Throw one from a hook to fail on purpose. Its kind decides the status, and
 * whether another target is tried.
 *
 * @example
 * ```ts
 * if (ctx.tokens > 500_000) throw new RouterError('invalid', 'The prompt is over the limit of 500,000 tokens.');
 * ```
 */
export class RouterError extends Error {
  /** Always `RouterError`. */
  override readonly name = 'RouterError';
  /** Marks the errors of every copy of this package, for `instanceof`. */
  readonly [BRAND] = true;
  /** Why the request failed. */
  readonly kind: FailureKind;
  /** The HTTP status for this kind. */
  readonly status: number;
  /** The `error.type` for this kind, by Anthropic's names, such as `rate_limit_error`. */
  readonly type: string;
  /** Whether the client is told not to retry, with `x-should-retry: false`. */
  readonly final: boolean;
  /** How long to wait before a retry, if that is known. */
  readonly retryAfterMs: number | undefined;

  /** The user sees `message`, so say what went wrong and how to fix it. An unknown `kind` throws a `TypeError`. */
  constructor(kind: FailureKind, message: string, options: RouterErrorOptions = {}) {
    if (!Object.hasOwn(KINDS, kind)) {
      throw new TypeError(`RouterError takes a kind and then a message, and "${kind}" is not a kind`);
    }
    super(message, options);
    const { status, type, final = false } = KINDS[kind];
    this.kind = kind;
    this.status = status;
    this.type = type;
    this.final = final;
    this.retryAfterMs = options.retryAfterMs;
  }

  /** Makes `instanceof RouterError` true for an error from any copy of this package. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: subclasses inherit this method, and must keep the ordinary test
    if (this !== RouterError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

export function toRouterError(error: unknown): RouterError {
  if (error instanceof RouterError) return error;
  return new RouterError('internal', `ccr failed: ${errorMessage(error)}. This is a bug; please report it.`, {
    cause: error,
  });
}
