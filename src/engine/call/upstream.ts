// Builds what a call sends: first the `Prompt` that dialects encode, and from that the URL, headers and body.

import { type JsonObject, removePath } from '../../base/json.js';
import type { Dialect } from '../../dialects/dialect.js';
import { type Prompt, preparePrompt } from '../../dialects/prompt.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { Upstream } from '../../plugin-api/plugin.js';
import { toGatewayPreferences } from '../../routing/preferences.js';
import { toKeyHeaders } from '../../transport/key-headers.js';
import type { Exchange } from '../exchange.js';
import type { Attempt } from './call.js';

/** Request fields that the router or every dialect handles. Any other that the dialect leaves out gets a note. */
const ALWAYS_HANDLED = [
  'model',
  'messages',
  'system',
  'tools',
  'tool_choice',
  'max_tokens',
  'stream',
  'thinking',
  'output_config',
  'provider',
];

export function buildPrompt(request: MessagesRequest, exchange: Exchange, attempt: Attempt): Promise<Prompt> {
  const { loadedConfig, client, trace } = exchange;
  const { target, provider, preferences } = attempt;
  return preparePrompt(request, {
    target,
    client,
    stream: provider.stream,
    note: trace.note,
    preferences: target.quirks.providerPreferences
      ? toGatewayPreferences(loadedConfig.config, target, preferences, request.provider)
      : undefined,
  });
}

/** Returns the HTTP request before any hook has run. Plugins see it as `ctx.upstream`. */
export function buildUpstream(prompt: Prompt, dialect: Dialect, exchange: Exchange, attempt: Attempt): Upstream {
  const { provider, key, target } = attempt;
  const body = omitUndefinedFields(dialect.encode(prompt));
  for (const field of target.quirks.refusedFields) {
    if (removePath(body, field)) prompt.note('omitted', `not sent, since ${target.id} refuses it: ${field}`);
  }
  const handled = [...ALWAYS_HANDLED, ...dialect.listTranslatedFields(prompt)];
  const unsent = Object.keys(prompt.request).filter((field) => !handled.includes(field));
  if (unsent.length > 0) prompt.note('omitted', `not sent: ${unsent.join(', ')}`);
  const forwarded = provider.forwardAuth ? exchange.caller.credentials : {};
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'ccr-router',
    ...dialect.buildHeaders?.(prompt),
    ...(Object.keys(forwarded).length > 0
      ? forwarded
      : toKeyHeaders(target.quirks.keyHeader ?? dialect.keyHeader, key)),
    ...provider.headers,
  };
  return { url: dialect.buildUrl(provider.baseUrl, prompt), headers, body };
}

/** JSON leaves out undefined fields, so a hook that tests for a field with `in` should not find them either. */
function omitUndefinedFields(body: JsonObject): JsonObject {
  const defined: JsonObject = {};
  for (const field in body) if (body[field] !== undefined) defined[field] = body[field];
  return defined;
}
