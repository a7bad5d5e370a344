// OpenAI's Chat Completions and Responses APIs.
import type { ClientProtocol } from '../protocol.js';
import { encodeError } from './errors.js';

export const openAiProtocol: ClientProtocol = {
  keyHeader: 'authorization',
  replyRoutes: {
    '/chat/completions': async () => (await import('./chat/codec.js')).createChatCodec,
    '/responses': async () => (await import('./responses/codec.js')).createResponsesCodec,
  },
  countRoutes: {},
  urlPattern: /^(\/v1)?\/(chat|responses|completions|embeddings)\b/,
  userAgentPattern: /^\w*OpenAI\//,
  encodeModel: ({ id }) => ({ id, object: 'model', created: 0, owned_by: 'ccr' }),
  encodeError,
};
