import { buildEndpointUrl, type Dialect, encodePathSegment } from '../dialect.js';
import type { Prompt } from '../prompt.js';
import { MessagesDecoder } from './decode.js';
import { encode, findBetas, listPassedFields } from './encode.js';

const API_VERSION = '2023-06-01';

export const anthropic: Dialect = {
  framing: 'sse',
  listTranslatedFields: listPassedFields,
  optionalFields: [
    'temperature',
    'top_p',
    'top_k',
    'stop_sequences',
    'metadata',
    'service_tier',
    'context_management',
    'thinking',
    'thinking.display',
    'output_config',
    'output_config.effort',
  ],
  buildUrl: buildMessagesUrl,
  keyHeader: 'x-api-key',
  buildHeaders: buildMessagesHeaders,
  encode,
  createDecoder: (reply, prompt) => new MessagesDecoder(reply, prompt),
};

function buildMessagesUrl(baseUrl: string, { target, stream }: Prompt): string {
  // A Bedrock id may be an ARN, whose slashes must be escaped. Bedrock's `:` and Vertex's `@` are left as they are.
  const model = encodePathSegment(target.model).replace(/%3A|%40/g, decodeURIComponent);
  switch (target.quirks.hosting) {
    case 'invoke':
      return buildEndpointUrl(baseUrl, '', `/model/${model}/${stream ? 'invoke-with-response-stream' : 'invoke'}`);
    case 'publisher':
      return buildEndpointUrl(
        baseUrl,
        '/v1',
        `/publishers/anthropic/models/${model}:${stream ? 'streamRawPredict' : 'rawPredict'}`,
      );
    case 'direct': {
      const hasVersion = /\/(v\d+|messages)\/*$/.test(new URL(baseUrl).pathname);
      return buildEndpointUrl(baseUrl, '', hasVersion ? '/messages' : '/v1/messages');
    }
  }
}

function buildMessagesHeaders(prompt: Prompt): Record<string, string> {
  const { hosting, anthropicExtras } = prompt.target.quirks;
  if (!anthropicExtras && prompt.client.betas) prompt.note('omitted', 'not sent: the anthropic-beta header');
  if (hosting === 'invoke') return {};
  const betas = findBetas(prompt);
  return { 'anthropic-version': API_VERSION, ...(betas && { 'anthropic-beta': betas.join(',') }) };
}
