// Finds the words and codes in an error body. Vendors agree on no shape, so a body with no known field is quoted whole.

import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { toOneLine } from '../../base/text.js';

const MAX_QUOTE_LENGTH = 700;
/** These bound the work that a hostile body can cause. */
const MAX_DEPTH = 6;
const MAX_ENTRIES = 8;

/**
 * The fields that hold an error's words, or more errors. xAI and Ollama use `error`, FastAPI and NVIDIA `detail`,
 * Cloudflare and ModelScope `errors`, MiniMax `status_msg`, and AWS `Message`.
 */
const MESSAGE_FIELDS = [
  'message',
  'Message',
  'msg',
  'status_msg',
  'error_msg',
  'errmsg',
  'error_message',
  'errorMessage',
  'error',
  'errors',
  'error_description',
  'detail',
];
/** The fields that mark a reply or a piece of one, in any dialect. Some gateways wrap a reply in `data`. */
const REPLY_FIELDS = ['choices', 'type', 'candidates', 'output', 'content', 'usageMetadata', 'done', 'data'];
const SUCCESS_CODE = /^(0{0,6}|200|ok|success)$/i;

export interface ErrorBody {
  /** The provider's words, on one line. */
  message: string;
  /** Its machine-readable names for the error, with spaces between them. */
  codes: string;
  /** The object that describes the error. */
  fields: JsonObject;
}

/** Whether a chunk or body that came with status 200 is an error after all. This runs on every chunk. */
export function isErrorBody(body: JsonObject): boolean {
  if (isFilled(body.error) || body.type === 'error' || body.object === 'error') return true;
  // MiniMax puts `base_resp` on good replies too, with the code 0.
  if (isObject(body.base_resp) && isFailureCode(body.base_resp.status_code)) return true;
  if (hasReplyFields(body) || body.success === true) return false;
  if (body.success === false || isFilled(body.errors) || isFilled(body.detail)) return true;
  const code = body.code ?? body.error_code ?? body.status_code ?? body.statusCode;
  return isFailureCode(code) && MESSAGE_FIELDS.some((field) => isFilled(body[field]));
}

export function hasReplyFields(body: JsonObject): boolean {
  return REPLY_FIELDS.some((field) => isFilled(body[field])) || (isObject(body.message) && 'role' in body.message);
}

export function readErrorBody(body: unknown): ErrorBody {
  const outer: unknown = Array.isArray(body) ? body[0] : body;
  const fields = isObject(outer) ? findErrorObject(outer) : {};
  const ownWords = collectWords(fields, 0);
  const words = ownWords.length > 0 ? ownWords : collectWords(body, 0);
  const message = [...new Set(words.length > 0 ? words : quoteJson(body))].map(summarizeHtml).join(': ');
  return {
    message: toOneLine(message, MAX_QUOTE_LENGTH),
    codes: toOneLine(readCodes(fields), MAX_QUOTE_LENGTH),
    fields,
  };
}

/** A server may fill an unused field with an empty value, such as `[]` or `{ "code": 0, "message": "" }`. */
function isFilled(value: unknown): boolean {
  if (Array.isArray(value)) return value.length > 0;
  return isObject(value) ? Object.values(value).some(Boolean) : Boolean(value);
}

function isFailureCode(code: unknown): boolean {
  return (typeof code === 'number' || typeof code === 'string') && !SUCCESS_CODE.test(String(code));
}

/** Most vendors nest the error under `error`. Mistral, Cerebras and Bedrock do not nest it. */
function findErrorObject(body: JsonObject): JsonObject {
  return [body.error, body.base_resp, body.errors].find(isObject) ?? body;
}

function collectWords(value: unknown, depth: number): string[] {
  if (depth > MAX_DEPTH) return [];
  if (typeof value === 'string') {
    // A gateway may pass on the upstream provider's whole body as a string.
    const words = value.startsWith('{') ? collectWords(parseJson(value), depth + 1) : [];
    return words.length > 0 || !value ? words : [value];
  }
  if (Array.isArray(value)) return value.slice(0, MAX_ENTRIES).flatMap((entry) => collectWords(entry, depth + 1));
  if (!isObject(value)) return [];
  // Pydantic gives the field's path in `loc`. It also repeats the request in `input`, which is not the provider's words.
  if (Array.isArray(value.loc) && typeof value.msg === 'string') {
    return [`${value.loc.filter((key) => typeof key !== 'object').join('.')}: ${value.msg}`];
  }
  const own = MESSAGE_FIELDS.flatMap((field) => {
    const words = collectWords(value[field], depth + 1);
    return words.length === 0 && isObject(value[field]) ? quoteJson(value[field]) : words;
  });
  // OpenRouter says only "Provider returned error", and puts the upstream provider's body in `metadata.raw`.
  const raw = isObject(value.metadata) ? value.metadata.raw : undefined;
  return [...own, ...collectWords([raw, value.details], depth)];
}

function quoteJson(value: unknown): string[] {
  if (!isFilled(value) && !(isObject(value) && Object.keys(value).length > 0)) return [];
  try {
    // A long quote is cut at a space, so the fields get spaces between them.
    return [JSON.stringify(value).replaceAll(',"', ', "')];
  } catch {
    return ['JSON that nests too deep to quote'];
  }
}

/** Replaces an HTML error page, such as a proxy's, with a mention of its title. */
function summarizeHtml(text: string): string {
  if (!/<(!doctype|html|head|body|h1|title)\b/i.test(text)) return text;
  const title = /<(?:title|h1)[^>]{0,200}>([^<]{1,200})/i.exec(text)?.[1];
  return title ? `a web page titled "${title.trim()}"` : 'a web page';
}

/**
 * Includes OpenRouter's `metadata.error_type` and Gemini's `reason`. A bare number is left out, since a pattern could
 * take it for a limit.
 */
function readCodes({ type, code, status, param, metadata, details }: JsonObject): string {
  const nested = [metadata, ...(Array.isArray(details) ? details : [])].filter(isObject);
  const codes = [type, code, status, param, ...nested.flatMap(({ error_type, reason }) => [error_type, reason])];
  return codes.filter((value) => typeof value === 'string' && /\D/.test(value)).join(' ');
}
