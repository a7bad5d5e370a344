import { errorMessage } from './thrown.js';

interface ErrorResponseInfo {
  status: number;
  type: string;
  /** A retry by the client cannot cure it. */
  final?: boolean;
}

const KINDS = {
  invalid: { status: 400, type: 'invalid_request_error' },
  overflow: { status: 400, type: 'invalid_request_error' },
  auth: { status: 401, type: 'authentication_error', final: true },
  billing: { status: 402, type: 'billing_error' },
  forbidden: { status: 403, type: 'permission_error' },
  notFound: { status: 404, type: 'not_found_error' },
  tooLarge: { status: 413, type: 'request_too_large' },
  // Not 404, whose message Claude Code hides.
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
} satisfies Record<string, ErrorResponseInfo>;

export type FailureKind = keyof typeof KINDS;

export interface RouterErrorOptions extends ErrorOptions {
  retryAfterMs?: number;
}

// A plugin may import its own copy of the package, whose class is not ours.
const BRAND = Symbol.for('ccr.RouterError');

/** A failure that the client is told about. Its kind decides the status, and whether another target is tried. */
export class RouterError extends Error {
  override readonly name = 'RouterError';
  readonly [BRAND] = true;
  readonly kind: FailureKind;
  readonly status: number;
  readonly type: string;
  readonly final: boolean;
  readonly retryAfterMs: number | undefined;

  constructor(kind: FailureKind, message: string, options: RouterErrorOptions = {}) {
    if (!Object.hasOwn(KINDS, kind)) {
      throw new TypeError(`RouterError takes a kind and then a message, and "${kind}" is not a kind`);
    }
    super(message, options);
    const { status, type, final = false }: ErrorResponseInfo = KINDS[kind];
    this.kind = kind;
    this.status = status;
    this.type = type;
    this.final = final;
    this.retryAfterMs = options.retryAfterMs;
  }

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
