import { buildEndpointUrl, type Dialect, encodePathSegment } from '../dialect.js';
import type { Prompt } from '../prompt.js';
import { MessagesDecoder } from './decode.js';
import { chooseBetas, encode, listPassedFields } from './encode.js';

const API_VERSION = '2023-06-01';

export const anthropic: Dialect = {
  framing: 'sse',
  listTranslatedFields: listPassedFields,
  // `inference_geo`, `container`, `mcp_servers` and `thread` are not here. Without one of those, the request would be
  // served in the wrong place or would lack part of its conversation.
  optionalFields: [
    'temperature',
    'top_p',
    'top_k',
    'stop_sequences',
    'metadata',
    'service_tier',
    'speed',
    'cache_control',
    'diagnostics',
    'safeguards',
    'fallbacks',
    'server_timeout_minutes',
    'context_management',
    'tool_choice.disable_parallel_tool_use',
    'thinking',
    'thinking.display',
    'thinking.block_binding',
    'output_config',
    'output_config.effort',
    'output_config.task_budget',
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
  if (prompt.target.quirks.hosting === 'invoke') return {};
  const betas = chooseBetas(prompt);
  return { 'anthropic-version': API_VERSION, ...(betas && { 'anthropic-beta': betas.join(',') }) };
}
