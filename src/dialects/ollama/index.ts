import { buildEndpointUrl, type Dialect } from '../dialect.js';
import { OllamaDecoder } from './decode.js';
import { encode } from './encode.js';

export const ollama: Dialect = {
  framing: 'ndjson',
  listTranslatedFields: () => ['temperature', 'top_p', 'top_k', 'stop_sequences'],
  optionalFields: ['think', 'options.temperature', 'options.top_p', 'options.top_k', 'options.stop'],
  buildUrl: buildChatUrl,
  keyHeader: 'authorization',
  encode,
  createDecoder: (reply) => new OllamaDecoder(reply),
};

/** Accepts Ollama's OpenAI-compatible address (`/v1`) as well as its native one, since most guides give the former. */
function buildChatUrl(baseUrl: string): string {
  const url = new URL(baseUrl);
  url.pathname = url.pathname.replace(/(\/api(\/chat)?|\/v1(\/chat\/completions)?)?\/*$/, '');
  return buildEndpointUrl(url.href, '', '/api/chat');
}
