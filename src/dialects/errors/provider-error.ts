// Turns a provider's error into a `FailureKind` and a message for the user. The status alone is not enough, so the
// words are matched against the wordings in this folder, and those come first.

import type { FailureKind } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import { TargetError } from '../../base/target-error.js';
import { type ErrorBody, hasReplyFields, readErrorBody } from './body.js';
import { FAILURE_WORDINGS } from './failures.js';
import { HINT_WORDINGS } from './hints.js';
import { REFUSAL_WORDINGS } from './refusals.js';
import { type ErrorHeaders, findRetryAfterMs, formatWait, parseLeadingNumber, statesDuration } from './wait.js';
import { type FailureMeaning, type Match, matchWordings } from './wording.js';

/** A limit that resets within this time is a rate limit, whatever the provider calls it. */
const MAX_THROTTLE_MS = 60_000;

/** An error inside a stream has no HTTP status, so one is inferred from the error's type or code, or else its words. */
const STATUS_BY_NAME: [RegExp, number][] = [
  // Anthropic: `rate_limit_error`. OpenAI: `rate_limit_exceeded`. Gemini: `RESOURCE_EXHAUSTED`
  // Bedrock: `throttlingException`
  [/rate[_ ]?limit|resource_exhausted|throttl/i, 429],
  // Anthropic: `overloaded_error`. OpenRouter: `provider_overloaded`. Gemini: `UNAVAILABLE`
  [/overloaded|unavailable/i, 503],
  // Anthropic: `invalid_request_error`. Gemini: `INVALID_ARGUMENT`. OpenAI: `invalid_prompt`
  // Bedrock: `validationException`. DashScope: `invalid_parameter_error`. Z.ai: "参数非法"
  [/invalid_request|invalid_argument|invalid_prompt|validationException|invalid[_ ]?param|参数(错误|非法|有误)/i, 400],
];

/** How a failure is reported. The summary has no subject, because `TargetError.nameTarget` later puts one in front. */
interface Report {
  kind: FailureKind;
  summary: string;
  advice?: string;
}

const INVALID: Report = { kind: 'invalid', summary: 'refused the request' };
const FAILED: Report = { kind: 'provider', summary: 'failed', advice: 'Try again, or add a fallback target.' };
const NO_CREDIT: Report = {
  kind: 'billing',
  summary: 'is out of credit',
  advice: 'Add credit, or route to another provider.',
};

/** A limit that a retry cannot pass is `billing`, which moves on to other keys and targets and is never retried. */
const REPORTS: Record<FailureMeaning, Report> = {
  noCredit: NO_CREDIT,
  outputOverBalance: NO_CREDIT,
  noCreditOrWrongUrl: {
    ...NO_CREDIT,
    advice:
      "If the key is a Coding Plan's, use the plan's baseUrl, which ends in /api/coding/paas/v4. If not, add credit.",
  },
  spentPlan: {
    kind: 'billing',
    summary: "has used up its plan's allowance",
    advice: 'Wait for the reset, renew or upgrade the plan, or route to another provider.',
  },
  requestOverRateLimit: {
    kind: 'billing',
    summary: 'allows fewer tokens in a minute than this one request has',
    advice: "Waiting will not help. Raise the account's limit, or route to another provider.",
  },
  throttle: { kind: 'rateLimit', summary: 'is limiting the rate', advice: 'Wait, or add a key or a fallback target.' },
  badKey: { kind: 'auth', summary: 'refused the key', advice: "Check the provider's apiKey and what it may use." },
  overflow: {
    kind: 'overflow',
    summary: 'has too small a window',
    advice: 'Compact the conversation, or set router.longContext.',
  },
  unknownModel: {
    kind: 'unknownModel',
    summary: 'does not know the model',
    advice: "Check the model's id and the provider's baseUrl.",
  },
  overloaded: { kind: 'overloaded', summary: 'is overloaded', advice: 'Try again, or add a fallback target.' },
  flagged: INVALID,
  badToolCall: FAILED,
};

/** For an error whose words match no wording of a failure. */
const REPORTS_BY_STATUS: Record<number, Report> = {
  400: INVALID,
  401: REPORTS.badKey,
  402: NO_CREDIT,
  403: REPORTS.badKey,
  404: REPORTS.unknownModel,
  413: REPORTS.overflow,
  422: INVALID,
  429: REPORTS.throttle,
  503: REPORTS.overloaded,
  529: REPORTS.overloaded,
};

interface ProviderErrorDetails {
  providerText: string;
  httpStatus: number | undefined;
  matches: Match[];
  retryAfterMs: number | undefined;
}

/** An error that a provider sent in its reply, as opposed to one that the router found. */
export class ProviderError extends TargetError {
  /** The provider's own message, and then its error codes in brackets. */
  readonly providerText: string;
  /** The status of the provider's reply. It is undefined for an error inside a successful reply. */
  readonly httpStatus: number | undefined;
  /** The wordings found in the text: first a failure's, then those of refusals and of hints. */
  readonly matches: Match[];

  constructor(kind: FailureKind, message: string, details: ProviderErrorDetails) {
    super(kind, message, { retryAfterMs: details.retryAfterMs });
    this.providerText = details.providerText;
    this.httpStatus = details.httpStatus;
    this.matches = details.matches;
  }
}

/** Reads an error body of any vendor's shape. `httpStatus` is absent for an error inside a successful reply. */
export function parseProviderError(body: unknown, httpStatus?: number, headers: ErrorHeaders = {}): ProviderError {
  const error = readErrorBody(body);
  const { message, codes } = error;
  const providerText = codes ? `${message} [${codes}]` : message;
  const status = httpStatus ?? inferStatus(error);
  const retryAfterMs = findRetryAfterMs(headers, error);

  const failures = matchWordings(FAILURE_WORDINGS, providerText, status).slice(0, 1);
  const refusals = matchWordings(REFUSAL_WORDINGS, providerText, status);
  const matches = [...failures, ...refusals, ...matchWordings(HINT_WORDINGS, providerText, status)];
  const meaning = failures[0]?.meaning;
  const { kind, summary, advice } = meaning
    ? chooseReport(meaning, message, retryAfterMs)
    : reportStatus(status, refusals);

  const quote = `${httpStatus ? ` (HTTP ${httpStatus})` : ''}${message ? `: ${message.replace(/[.。\s]+$/, '')}` : ''}.`;
  const text = [summary + quote, advice].filter(Boolean).join(' ');
  return new ProviderError(kind, text, { providerText, httpStatus, matches, retryAfterMs });
}

/**
 * Returns the error to throw when a decoder could not read a whole body. A body that is no reply of any dialect may be
 * an error of an unknown shape, so its words are classified, or at least quoted.
 */
export function explainUnreadBody(body: JsonObject, decodingError: unknown): unknown {
  if (!(decodingError instanceof TargetError) || hasReplyFields(body)) return decodingError;
  const error = parseProviderError(body);
  if (error.kind !== 'provider') return error;
  if (error.providerText) decodingError.message += ` It sent: ${error.providerText}`;
  return decodingError;
}

function inferStatus({ fields, codes, message }: ErrorBody): number {
  const numbers = [fields.code, fields.status, fields.status_code, fields.statusCode].map(parseLeadingNumber);
  const findByName = (text: string): number | undefined => STATUS_BY_NAME.find(([name]) => name.test(text))?.[1];
  return numbers.find((number) => number >= 400 && number < 600) ?? findByName(codes) ?? findByName(message) ?? 500;
}

function chooseReport(meaning: FailureMeaning, message: string, retryAfterMs: number | undefined): Report {
  const report = REPORTS[meaning];
  if (meaning !== 'spentPlan' || retryAfterMs === undefined) return report;
  if (retryAfterMs <= MAX_THROTTLE_MS) return REPORTS.throttle;
  if (statesDuration(message)) return report;
  return { ...report, advice: `It resets in about ${formatWait(retryAfterMs)}. ${report.advice}` };
}

/**
 * llama.cpp and some relays answer 500 to a request that they refuse, where no retry can help. `unknownField` is no
 * proof of that, since it matches any "X is not available", and only its remedy checks that X is a field.
 */
function reportStatus(status: number, refusals: Match[]): Report {
  if (status === 500 && refusals.some(({ meaning }) => meaning !== 'unknownField')) return INVALID;
  return REPORTS_BY_STATUS[status] ?? FAILED;
}
