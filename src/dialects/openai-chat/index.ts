import { buildEndpointUrl, type Dialect } from '../dialect.js';
import { ChatDecoder } from './decode.js';
import { encode } from './encode.js';

export const openaiChat: Dialect = {
  framing: 'sse',
  listTranslatedFields: () => ['temperature', 'top_p', 'stop_sequences'],
  optionalFields: [
    'temperature',
    'top_p',
    'stop',
    'reasoning_effort',
    'reasoning',
    'thinking',
    'enable_thinking',
    'chat_template_kwargs',
    'parallel_tool_calls',
    'stream_options',
    'prompt_cache_key',
    'session_id',
  ],
  buildUrl: (baseUrl) => buildEndpointUrl(baseUrl, '/v1', '/chat/completions'),
  keyHeader: 'authorization',
  encode,
  createDecoder: (reply, prompt) => new ChatDecoder(reply, prompt),
};
