// Classifies a provider's error as a `FailureKind`. The status alone is not enough, so the message and the error codes
// are matched too. The vendors named beside a pattern are examples, and others use the same wordings.
//
// Another project keeps a list of overflow messages by vendor, which is useful for comparison:
// https://github.com/badlogic/pi-mono/blob/1608da877022398efaac384e725c09dcd9534c59/packages/ai/src/utils/overflow.ts

import type { FailureKind } from '../base/errors.js';
import { isObject, type JsonObject, parseJson } from '../base/json.js';
import { TargetError } from '../base/target-error.js';
import { toOneLine } from '../base/text.js';

const MAX_QUOTE_LENGTH = 700;

type ErrorHeaders = Readonly<Record<string, string | string[] | undefined>>;

// Gemini (`API_KEY_INVALID`) and xAI ("Incorrect API key provided") answer a bad key with 400. The pattern also covers
// Anthropic's `authentication_error`, Google's `UNAUTHENTICATED`, and AWS's expired or invalid security token.
const BAD_KEY =
  /api[_ -]?key[_ ](is )?(not valid|invalid|expired)|(invalid|incorrect|missing)[_ ](x-)?api[_ -]?key|authentication[_ ](error|fail)|unauthenticated|expired ?token|security token .{0,40}(invalid|expired)/i;
// OpenAI: `insufficient_quota` (with status 429), `billing_hard_limit`. DeepSeek: "Insufficient Balance"
// Anthropic: "credit balance is too low", `billing_error`. xAI: "used all available credits" (with 403 or 429)
// DashScope: `Arrearage` (with 400)
const NO_CREDIT =
  /insufficient[_ ](quota|credits?|balance|funds)|credit balance is too low|out of credits?|used all available credits|billing_(error|hard_limit)|arrearage/i;
const OVERFLOW_PATTERNS = [
  // OpenAI: `context_length_exceeded`. MiniMax: "context window exceeds limit"
  // llama.cpp: `exceed_context_size_error`, "Context size has been exceeded"
  // LM Studio: "when context the overflows" (sic)
  /context[_ ](length|size|window|limit)[_ ](has been |is |was )?exceed|exceed_context_size|context (the )?overflow/i,
  // OpenAI, OpenRouter, DeepSeek, Mistral and vLLM: "maximum context length". xAI: "maximum prompt length"
  // vLLM: "maximum model length". LM Studio: "context length of only 4096 tokens"
  /maximum (context|prompt|model) length|context (length|size|window) (is|of) (only )?\d/i,
  // OpenAI: "exceeds the context window". llama.cpp: "exceeds the available context size"
  // Ollama: "longer than the context length". LM Studio: "greater than the context length"
  /(exceeds?|exceeded|longer than|greater than).{0,30} context (window|size|length|limit)/i,
  // Anthropic: "prompt is too long". Bedrock: "Input is too long for requested model"
  // Z.ai: "Prompt too long", "Prompt exceeds max length". DashScope: "Range of input length should be"
  /(prompt|input) (is )?too long|prompt (is )?too large|prompt exceeds max length|range of input length/i,
  // Gemini: "The input token count (9000) exceeds". Bedrock: "Input Tokens Exceeded"
  // GitHub Copilot: "prompt token count of 9000 exceeds"
  // Text Generation Inference and Together: "`inputs` tokens + `max_new_tokens` must be <= 8192"
  /(prompt|input)s?\W{1,2}(token|length).{0,40}(exceed|longer than|must be <=)/i,
  // Moonshot: "exceeded model token limit". Groq and Cerebras: "reduce the length of the messages"
  // Cohere: "too many tokens". The lookahead excludes rate limits, such as Bedrock's "Too many tokens, please wait".
  /exceeded model token limit|reduce the length of the messages|too many (input |prompt )?tokens(?!.{0,30}(wait|per ))/i,
];
// OpenAI and Groq: `model_not_found`. Mistral: `invalid_model`. OpenRouter: "is not a valid model ID"
// DeepSeek and DashScope: "Model Not Exist". Groq: `model_decommissioned`
const UNKNOWN_MODEL = /model_not_found|invalid[_ ]model\b|not a valid model|model not exist|model_decommissioned/i;
// llama.cpp answers with 500 when it gets an image without a projector, tools without `--jinja`, or roles in an order
// that the chat template refuses. The request is at fault, so no retry can help.
const UNSUPPORTED_INPUT = /input is not supported|requires --jinja|roles must alternate/i;

/** An error inside a stream has no HTTP status, so one is inferred from the error's type or code. */
const STATUS_BY_NAME: [RegExp, number][] = [
  // Anthropic: `rate_limit_error`. OpenAI: `rate_limit_exceeded`. Gemini: `RESOURCE_EXHAUSTED`
  // Bedrock: `throttlingException`
  [/rate[_ ]?limit|resource_exhausted|throttl/i, 429],
  // Anthropic: `overloaded_error`. OpenRouter: `provider_overloaded`. Gemini: `UNAVAILABLE`
  [/overloaded|unavailable/i, 503],
  // Anthropic: `invalid_request_error`. Gemini: `INVALID_ARGUMENT`. OpenAI: `invalid_prompt`
  // Bedrock: `validationException`
  [/invalid_request|invalid_argument|invalid_prompt|validationException/i, 400],
];

/** An error that a provider sent in its reply, as opposed to one that the router found. */
export class ProviderError extends TargetError {
  /** The provider's own message and error codes. The correction rules match against it. */
  readonly providerText: string;

  constructor(kind: FailureKind, message: string, providerText: string, retryAfterMs?: number) {
    super(kind, message, { retryAfterMs });
    this.providerText = providerText;
  }
}

/** Whether a chunk or body that came with status 200 is an error after all. */
export function isErrorBody(body: JsonObject): boolean {
  return Boolean(body.error) || body.type === 'error' || body.object === 'error';
}

/** Reads an error body of any vendor's shape. `status` is absent for an error inside a successful reply. */
export function parseProviderError(body: unknown, status?: number, headers: ErrorHeaders = {}): ProviderError {
  const error = unwrapError(body);
  const message = toOneLine(readFullMessage(error), MAX_QUOTE_LENGTH);
  const codes = toOneLine(readErrorCodes(error), MAX_QUOTE_LENGTH);
  const kind = classifyError(status ?? inferStatus(error, codes), message, codes);
  const quote = `${status ? ` (HTTP ${status})` : ''}${message ? `: ${message.replace(/[.\s]+$/, '')}` : ''}.`;
  return new ProviderError(kind, describeFailure(kind, quote), `${message} ${codes}`, findRetryAfterMs(headers, error));
}

/** Most vendors nest the error under `error`. Mistral, Cerebras and Bedrock do not, and a body may be in an array. */
function unwrapError(body: unknown): JsonObject {
  const outer: unknown = Array.isArray(body) ? body[0] : body;
  if (!isObject(outer)) return { message: outer };
  return isObject(outer.error) ? outer.error : outer;
}

function readFullMessage(error: JsonObject): string {
  // OpenRouter says only "Provider returned error", and puts the upstream provider's body in `metadata.raw`.
  const raw = isObject(error.metadata) ? error.metadata.raw : undefined;
  if (typeof raw !== 'string' || !raw) return readOwnMessage(error);
  return `${readOwnMessage(error)}: ${readOwnMessage(unwrapError(parseJson(raw) ?? raw))}`;
}

/** xAI and Ollama put their text in `error`. Mistral may use `detail`, or give an object as `message`. */
function readOwnMessage({ message, error, detail }: JsonObject): string {
  const value = message ?? error ?? detail ?? '';
  if (typeof value === 'string') return summarizeHtml(value);
  try {
    return summarizeHtml(JSON.stringify(value));
  } catch {
    return 'JSON that nests too deep to quote';
  }
}

/** Replaces an HTML error page, such as a proxy's, with a mention of its title. */
function summarizeHtml(text: string): string {
  if (!/<(!doctype|html|head|body|h1|title)\b/i.test(text)) return text;
  const title = /<(?:title|h1)[^>]{0,200}>([^<]{1,200})/i.exec(text)?.[1];
  return title ? `a web page titled "${title.trim()}"` : 'a web page';
}

/** Joins the error's machine-readable codes, including OpenRouter's `metadata.error_type` and Gemini's `reason`. */
function readErrorCodes({ type, code, status, param, metadata, details }: JsonObject): string {
  const nested = [metadata, ...(Array.isArray(details) ? details : [])].filter(isObject);
  const codes = [type, code, status, param, ...nested.flatMap(({ error_type, reason }) => [error_type, reason])];
  return codes.filter((value) => typeof value === 'string').join(' ');
}

function inferStatus({ code, status, status_code }: JsonObject, codes: string): number {
  const stated = [code, status, status_code].map(parseLeadingNumber).find((number) => number >= 400 && number < 600);
  return stated ?? STATUS_BY_NAME.find(([name]) => name.test(codes))?.[1] ?? 500;
}

/** Returns the number that a field starts with, such as 48 for "48s", or NaN. */
function parseLeadingNumber(field: unknown): number {
  return typeof field === 'string' || typeof field === 'number' ? Number.parseFloat(String(field)) : Number.NaN;
}

/** The order matters. For example, OpenAI reports a lack of credit with 429, which otherwise means a rate limit. */
function classifyError(status: number, message: string, codes: string): FailureKind {
  const all = `${message} ${codes}`;
  if (status === 402 || NO_CREDIT.test(all)) return 'billing';
  if (status === 401 || BAD_KEY.test(all)) return 'auth';
  if (status === 429) return 'rateLimit';
  if (OVERFLOW_PATTERNS.some((pattern) => pattern.test(all))) return 'overflow';
  if (status === 404 || UNKNOWN_MODEL.test(all)) return 'unknownModel';
  // OpenRouter answers with 403 when moderation has flagged the input, which is no fault of the key.
  if (status === 403) return /moderation|flagged/i.test(all) ? 'invalid' : 'auth';
  // Groq answers with 413 when a request exceeds the account's tokens per minute.
  if (status === 413) return /rate_limit/i.test(codes) ? 'rateLimit' : 'overflow';
  // Groq checks the model's tool arguments against their schema. If they fail, the request is not at fault.
  if (codes.includes('tool_use_failed')) return 'provider';
  if (status === 400 || status === 422 || UNSUPPORTED_INPUT.test(message)) return 'invalid';
  return status === 503 || status === 529 ? 'overloaded' : 'provider';
}

/** The messages have no subject, because `TargetError.nameTarget` later puts the target's name in front. */
function describeFailure(kind: FailureKind, quote: string): string {
  switch (kind) {
    case 'auth':
      return `refused the key${quote} Check the provider's apiKey and what it may use.`;
    case 'billing':
      return `is out of credit${quote} Add credit, or route to another provider.`;
    case 'unknownModel':
      return `does not know the model${quote} Check the model's id and the provider's baseUrl.`;
    case 'rateLimit':
      return `is limiting the rate${quote} Wait, or add a key or a fallback target.`;
    case 'overloaded':
      return `is overloaded${quote} Try again, or add a fallback target.`;
    case 'overflow':
      return `has too small a window${quote} Compact the conversation, or set router.longContext.`;
    case 'invalid':
      return `refused the request${quote}`;
    default:
      return `failed${quote} Try again, or add a fallback target.`;
  }
}

/**
 * Reads the wait from Azure's `retry-after-ms`, from `retry-after` (seconds or a date), or from the `retryDelay` that
 * Gemini puts in the error's details.
 */
function findRetryAfterMs(headers: ErrorHeaders, { details }: JsonObject): number | undefined {
  const header = String(headers['retry-after'] ?? '');
  const inBody = Array.isArray(details) ? details.filter(isObject).find((entry) => entry.retryDelay)?.retryDelay : '';
  const delay = [
    parseLeadingNumber(headers['retry-after-ms']),
    /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now(),
    parseLeadingNumber(inBody) * 1000,
  ].find(Number.isFinite);
  return delay === undefined ? undefined : Math.max(0, delay);
}
