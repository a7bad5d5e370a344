import type { FailureKind } from '../../base/errors.js';

/** The page's words for the kinds of request. */
export const KIND_NAMES: Record<string, string> = {
  main: 'main conversation',
  subagent: 'subagent',
  compaction: 'compaction',
  auxiliary: 'background job',
};

/** The page's words for the kinds of failure. */
export const FAILURE_NAMES: Record<string, string> = {
  invalid: 'request refused',
  overflow: 'prompt too long',
  auth: 'key refused',
  billing: 'out of credit',
  forbidden: 'not allowed',
  notFound: 'not found',
  tooLarge: 'too large',
  unknownModel: 'unknown model',
  rateLimit: 'rate limit',
  cancelled: 'cancelled',
  plugin: 'plugin failed',
  internal: 'router failed',
  provider: 'provider failed',
  empty: 'empty reply',
  notSetUp: 'not set up',
  timeout: 'timed out',
  overloaded: 'overloaded',
} satisfies Record<FailureKind, string>;
