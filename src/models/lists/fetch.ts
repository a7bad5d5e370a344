import { type FailureKind, RouterError } from '../../base/errors.js';
import { type JsonObject, parseJson } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import type { Provider } from '../../config/config.js';
import { collectSecrets } from '../../config/providers.js';
import { isWorthMasking, maskSecrets } from '../../config/secrets.js';
import { MAX_EVENT_SIZE } from '../../transport/framing.js';
import type { Transport } from '../../transport/http.js';
import { toKeyHeaders } from '../../transport/key-headers.js';
import { readBodyText } from '../../transport/read-body.js';
import { omitUndefined } from '../stated-facts.js';
import { LIST_FORMATS, type ListFormat } from './formats.js';
import type { ListedModel } from './listed-model.js';
import { getListFormat } from './saved-lists.js';

/** Matches the end of a `baseUrl` that names a whole endpoint, such as `/chat/completions`. */
const ENDPOINT = /\/(chat\/completions|responses|messages|api(\/chat)?|models(\/[^/]*)?)$/;

const STATUS_ERRORS: Record<number, [FailureKind, advice: string]> = {
  401: ['auth', 'Check its apiKey.'],
  403: ['auth', 'Check its apiKey.'],
  429: ['rateLimit', 'Try again later.'],
};

/** Fetches the models that a provider offers, with whatever facts its list gives. */
export async function fetchModelList(
  provider: Provider,
  transport: Transport,
  signal: AbortSignal,
): Promise<ListedModel[]> {
  try {
    const format = LIST_FORMATS[getListFormat(provider)];
    if (!format || provider.preset?.quirks?.hosting) throw new Error('has no list of models. Name the model yourself.');
    const models = await format.read(
      (path, body) => fetchJson(path, body, format, provider, transport, signal),
      provider,
    );
    // A format ignores a failed request for details. If the cause was an abort, the list is incomplete.
    signal.throwIfAborted();
    return models.map(omitUndefined);
  } catch (error) {
    if (signal.aborted) throw new RouterError('timeout', `${provider.name} did not list its models in time.`);
    const secrets = collectSecrets(provider).filter(isWorthMasking);
    const message = maskSecrets(`${provider.name} ${errorMessage(error)}`, secrets);
    throw new RouterError(error instanceof RouterError ? error.kind : 'provider', message, { cause: error });
  }
}

async function fetchJson(
  path: string,
  body: JsonObject | undefined,
  format: ListFormat,
  provider: Provider,
  transport: Transport,
  signal: AbortSignal,
): Promise<unknown> {
  const keyHeader = provider.quirks.keyHeader ?? provider.preset?.quirks?.keyHeader ?? format.keyHeader;
  const headers = {
    'user-agent': 'ccr-router',
    ...(body && { 'content-type': 'application/json' }),
    ...format.headers,
    ...toKeyHeaders(keyHeader ?? 'authorization', provider.keys[0]),
    ...provider.headers,
  };
  const url = buildListUrl(provider.baseUrl, path, format.version);
  const request = { url: url.href, headers, body: body && Buffer.from(JSON.stringify(body)) };
  const reply = await transport.send(provider, request, signal);
  const text = await readBodyText(reply.body, MAX_EVENT_SIZE);
  if (reply.status < 300) return parseJson(text);
  const [kind, advice] = STATUS_ERRORS[reply.status] ?? ['provider', 'Check its baseUrl.'];
  throw new RouterError(kind, `answered ${url.pathname} with HTTP ${reply.status}. ${advice}`);
}

/**
 * A path with a leading slash is added to the API's root, without its version (`/props`). Any other path is added after
 * the version (`/v1/models`).
 */
function buildListUrl(baseUrl: string, path: string, version: string | undefined): URL {
  const url = new URL(baseUrl);
  const [pathname = '', query] = path.split('?');
  const base = url.pathname.replace(/\/+$/, '').replace(ENDPOINT, '');
  const root = base.replace(/\/v\d\w*$/, '');
  const versioned = base === root ? base + (version ?? (base ? '' : '/v1')) : base;
  url.pathname = pathname.startsWith('/') ? root + pathname : `${versioned}/${pathname}`;
  for (const [name, value] of new URLSearchParams(query)) url.searchParams.set(name, value);
  return url;
}
