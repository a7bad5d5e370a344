// Reads a provider's error, in any of the shapes and wordings in use, as one kind of failure.
import type { FailureKind } from '../base/errors.js';
import { isObject, type JsonObject, parseJson } from '../base/json.js';
import { TargetError } from '../base/target-error.js';
import { oneLine } from '../base/text.js';

const LONGEST_QUOTE = 700;

type Headers = Readonly<Record<string, string | string[] | undefined>>;

const BAD_KEY =
  /api[_ -]?key[_ ](is )?(not valid|invalid|expired)|(invalid|incorrect|missing)[_ ](x-)?api[_ -]?key|authentication[_ ](error|fail)|unauthenticated|expired ?token|security token .{0,40}(invalid|expired)/i;
const NO_CREDIT =
  /insufficient[_ ](quota|credits?|balance|funds)|credit balance is too low|out of credits?|used all available credits|billing_(error|hard_limit)|arrearage/i;
const OVERFLOWS = [
  /context[_ ](length|size|window|limit)[_ ](has been |is |was )?exceed|exceed_context_size|context (the )?overflow/i,
  /maximum (context|prompt|model) length|context (length|size|window) (is|of) (only )?\d/i,
  /(exceeds?|exceeded|longer than|greater than).{0,30} context (window|size|length|limit)/i,
  /(prompt|input) (is )?too long|prompt (is )?too large|prompt exceeds max length|range of input length/i,
  /(prompt|input)s?\W{1,2}(token|length).{0,40}(exceed|longer than|must be <=)/i,
  /exceeded model token limit|reduce the length of the messages|too many (input |prompt )?tokens(?!.{0,30}(wait|per ))/i,
];
const UNKNOWN_MODEL = /model_not_found|invalid[_ ]model\b|not a valid model|model not exist|model_decommissioned/i;
// llama.cpp answers these with 500, though no retry can help.
const UNSUPPORTED = /input is not supported|requires --jinja|roles must alternate/i;

/** The names that errors inside a stream go by, since they have no status. */
const STATUS_BY_NAME: [RegExp, number][] = [
  [/rate[_ ]?limit|resource_exhausted|throttl/i, 429],
  [/overloaded|unavailable/i, 503],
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

/** `status` is absent for an error inside a successful reply. */
export function parseProviderError(body: unknown, status?: number, headers: Headers = {}): ProviderError {
  const error = innerError(body);
  const words = oneLine(wordsOf(error), LONGEST_QUOTE);
  const labels = oneLine(labelsOf(error), LONGEST_QUOTE);
  const kind = kindOf(status ?? impliedStatus(error, labels), words, labels);
  const quote = `${status ? ` (HTTP ${status})` : ''}${words ? `: ${words.replace(/[.\s]+$/, '')}` : ''}.`;
  return new ProviderError(kind, describe(kind, quote), `${words} ${labels}`, retryAfterOf(headers, error));
}

function innerError(body: unknown): JsonObject {
  const outer: unknown = Array.isArray(body) ? body[0] : body;
  if (!isObject(outer)) return { message: outer };
  return isObject(outer.error) ? outer.error : outer;
}

function wordsOf(error: JsonObject): string {
  // A provider that is itself a router keeps the real message here.
  const raw = isObject(error.metadata) ? error.metadata.raw : undefined;
  if (typeof raw !== 'string' || !raw) return ownWords(error);
  return `${ownWords(error)}: ${ownWords(innerError(parseJson(raw) ?? raw))}`;
}

function ownWords({ message, error, detail }: JsonObject): string {
  const said = message ?? error ?? detail ?? '';
  if (typeof said === 'string') return withoutHtml(said);
  try {
    return withoutHtml(JSON.stringify(said));
  } catch {
    return 'JSON that nests too deep to quote';
  }
}

function withoutHtml(text: string): string {
  if (!/<(!doctype|html|head|body|h1|title)\b/i.test(text)) return text;
  const title = /<(?:title|h1)[^>]{0,200}>([^<]{1,200})/i.exec(text)?.[1];
  return title ? `a web page titled "${title.trim()}"` : 'a web page';
}

function labelsOf({ type, code, status, param, metadata, details }: JsonObject): string {
  const nested = [metadata, ...(Array.isArray(details) ? details : [])].filter(isObject);
  const labels = [type, code, status, param, ...nested.flatMap(({ error_type, reason }) => [error_type, reason])];
  return labels.filter((label) => typeof label === 'string').join(' ');
}

function impliedStatus({ code, status, status_code }: JsonObject, labels: string): number {
  const stated = [code, status, status_code].map(numberIn).find((number) => number >= 400 && number < 600);
  return stated ?? STATUS_BY_NAME.find(([name]) => name.test(labels))?.[1] ?? 500;
}

/** The number that a field starts with, or NaN. */
function numberIn(field: unknown): number {
  return typeof field === 'string' || typeof field === 'number' ? Number.parseFloat(String(field)) : Number.NaN;
}

function kindOf(status: number, words: string, labels: string): FailureKind {
  const all = `${words} ${labels}`;
  if (status === 402 || NO_CREDIT.test(all)) return 'billing';
  if (status === 401 || BAD_KEY.test(all)) return 'auth';
  if (status === 429) return 'rateLimit';
  if (OVERFLOWS.some((wording) => wording.test(all))) return 'overflow';
  if (status === 404 || UNKNOWN_MODEL.test(all)) return 'unknownModel';
  if (status === 403) return /moderation|flagged/i.test(all) ? 'invalid' : 'auth';
  if (status === 413) return /rate_limit/i.test(labels) ? 'rateLimit' : 'overflow';
  // The provider checked the model's own output, so the request is not at fault.
  if (labels.includes('tool_use_failed')) return 'provider';
  if (status === 400 || status === 422 || UNSUPPORTED.test(words)) return 'invalid';
  return status === 503 || status === 529 ? 'overloaded' : 'provider';
}

/** Each message reads on from the target's name. */
function describe(kind: FailureKind, quote: string): string {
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

function retryAfterOf(headers: Headers, { details }: JsonObject): number | undefined {
  const header = String(headers['retry-after'] ?? '');
  const inBody = Array.isArray(details) ? details.filter(isObject).find((entry) => entry.retryDelay)?.retryDelay : '';
  const delay = [
    numberIn(headers['retry-after-ms']),
    /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now(),
    numberIn(inBody) * 1000,
  ].find(Number.isFinite);
  return delay === undefined ? undefined : Math.max(0, delay);
}
