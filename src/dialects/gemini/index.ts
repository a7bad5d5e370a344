import { type Dialect, encodePathSegment } from '../dialect.js';
import type { Prompt } from '../prompt.js';
import { GeminiDecoder } from './decode.js';
import { encode } from './encode.js';

export const gemini: Dialect = {
  framing: 'sse',
  listTranslatedFields: () => ['temperature', 'top_p', 'top_k', 'stop_sequences'],
  optionalFields: [
    'temperature',
    'topP',
    'topK',
    'stopSequences',
    'thinkingConfig',
    'thinkingConfig.thinkingLevel',
    'thinkingConfig.thinkingBudget',
    'thinkingConfig.includeThoughts',
  ].map((field) => `generationConfig.${field}`),
  buildUrl: buildModelUrl,
  keyHeader: 'x-goog-api-key',
  encode,
  createDecoder: (reply, prompt) => new GeminiDecoder(reply, prompt),
};

/**
 * Gemini's URL names the model and whether to stream. If `baseUrl` is a full endpoint, those parts are replaced. Vertex
 * (`publisher`) also has `/publishers/google` before the model.
 */
function buildModelUrl(baseUrl: string, { target, stream }: Prompt): string {
  const url = new URL(baseUrl);
  const base = url.pathname.replace(/\/+$/, '').replace(/\/models(\/[^/]+:\w+)?$/, '');
  const root =
    target.quirks.hosting === 'publisher'
      ? `${base.replace(/\/publishers\/[^/]+$/, '') || '/v1'}/publishers/google`
      : base || '/v1beta';
  const model = encodePathSegment(target.model.replace(/^models\//, ''));
  url.pathname = `${root}/models/${model}:${stream ? 'streamGenerateContent' : 'generateContent'}`;
  if (stream) url.searchParams.set('alt', 'sse');
  else url.searchParams.delete('alt');
  return url.href;
}
