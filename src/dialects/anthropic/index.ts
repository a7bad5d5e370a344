import { type Dialect, endpointUrl, pathStep } from '../dialect.js';
import type { Prompt } from '../prompt.js';
import { MessagesDecoder } from './decode.js';
import { betasOf, encode, passedFields } from './encode.js';

const VERSION = '2023-06-01';

export const anthropic: Dialect = {
  framing: 'sse',
  translates: passedFields,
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
  url,
  keyHeader: 'x-api-key',
  headers,
  encode,
  decoder: (reply, prompt) => new MessagesDecoder(reply, prompt),
};

function url(baseUrl: string, { target, stream }: Prompt): string {
  // A Bedrock id may be an ARN, whose slashes must be escaped. Bedrock's `:` and Vertex's `@` are left as they are.
  const model = pathStep(target.model).replace(/%3A|%40/g, decodeURIComponent);
  switch (target.quirks.hosting) {
    case 'invoke':
      return endpointUrl(baseUrl, '', `/model/${model}/${stream ? 'invoke-with-response-stream' : 'invoke'}`);
    case 'publisher':
      return endpointUrl(
        baseUrl,
        '/v1',
        `/publishers/anthropic/models/${model}:${stream ? 'streamRawPredict' : 'rawPredict'}`,
      );
    case 'direct': {
      const hasVersion = /\/(v\d+|messages)\/*$/.test(new URL(baseUrl).pathname);
      return endpointUrl(baseUrl, '', hasVersion ? '/messages' : '/v1/messages');
    }
  }
}

function headers(prompt: Prompt): Record<string, string> {
  const { hosting, anthropicExtras } = prompt.target.quirks;
  if (!anthropicExtras && prompt.client.betas) prompt.note('omitted', 'not sent: the anthropic-beta header');
  if (hosting === 'invoke') return {};
  const betas = betasOf(prompt);
  return { 'anthropic-version': VERSION, ...(betas && { 'anthropic-beta': betas.join(',') }) };
}
