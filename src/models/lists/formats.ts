// How each kind of server lists its models. A field of the wrong shape is read as unknown, and the model's other facts
// are kept.

import { z } from 'zod';
import { isObject, type JsonObject } from '../../base/json.js';
import type { Api } from '../../config/apis.js';
import type { Provider } from '../../config/config.js';
import type { Preset } from '../../config/presets/preset.js';
import { type ListedModel, omitUndefined } from './listed-model.js';

/**
 * The largest window that Ollama is asked for unless the user sets one. Ollama reserves memory for the whole window,
 * and this size is enough for Claude Code and still fits an ordinary machine.
 */
const MAX_DEFAULT_WINDOW_TOKENS = 65_536;

/** Sends a GET, or a POST if there is a body, and resolves to the parsed reply. */
type FetchJson = (path: string, body?: JsonObject) => Promise<unknown>;

export interface ListFormat {
  keyHeader?: string;
  headers?: Record<string, string>;
  /** The version to add to a `baseUrl` that has none. If this is not set, only a bare origin gets `/v1`. */
  version?: string;
  read(fetchJson: FetchJson, provider: Provider): Promise<ListedModel[]>;
}

/** Returns a schema that gives undefined for a value that is missing or invalid. */
const makeLenient = <T>(schema: z.ZodType<T>): z.ZodCatch<z.ZodOptional<z.ZodType<T>>> =>
  schema.optional().catch(undefined);
const count = makeLenient(z.int().positive());
const names = makeLenient(
  z.custom<string[]>((list) => Array.isArray(list) && list.every((name) => typeof name === 'string')),
);
/** An id may have no control characters, because it is printed in terminals and written to configs. */
const id = z.string().regex(/^\P{Cc}{1,512}$/u);
/**
 * Turns OpenRouter's dollars per token, which are text, into dollars per million. A price that varies is given as -1,
 * which does not match and so is unknown.
 */
const perMillion = z
  .string()
  .regex(/^\d{1,9}(\.\d+)?(e-\d+)?$/)
  .transform((text) => Number((Number(text) * 1e6).toPrecision(12)));

/** Returns the valid entries of the list, which is either `reply[key]` or the reply itself. */
function parseEntries<T>(reply: unknown, key: string, entry: z.ZodType<T>): T[] {
  const list = isObject(reply) ? reply[key] : reply;
  if (!Array.isArray(list)) throw new Error('sent something other than a list of models. Check its baseUrl.');
  return list.flatMap((item) => (isObject(item) && entry.safeParse(item).data) || []);
}

const openai: ListFormat = {
  read: async (fetchJson) => parseEntries(await fetchJson('models'), 'data', z.object({ id })),
};

const anthropic: ListFormat = {
  keyHeader: 'x-api-key',
  headers: { 'anthropic-version': '2023-06-01' },
  version: '/v1',
  read: async (fetchJson) => parseEntries(await fetchJson('models?limit=1000'), 'data', z.object({ id })),
};

const geminiModel = z.object({ name: id, supportedGenerationMethods: names });
const gemini: ListFormat = {
  keyHeader: 'x-goog-api-key',
  version: '/v1beta',
  read: async (fetchJson) =>
    parseEntries(await fetchJson('models?pageSize=1000'), 'models', geminiModel)
      .filter((model) => model.supportedGenerationMethods?.includes('generateContent') ?? true)
      .map(({ name }) => ({ id: name.replace(/^models\/(?=.)/, '') })),
};

const openrouterModel = z.object({
  id,
  context_length: count,
  top_provider: makeLenient(z.object({ max_completion_tokens: count })),
  architecture: makeLenient(z.object({ input_modalities: names })),
  supported_parameters: names,
  pricing: makeLenient(
    z.object({
      prompt: perMillion,
      completion: perMillion,
      input_cache_read: makeLenient(perMillion),
      input_cache_write: makeLenient(perMillion),
    }),
  ),
});
const openrouter: ListFormat = {
  read: async (fetchJson) =>
    parseEntries(await fetchJson('models'), 'data', openrouterModel).map(
      ({ pricing, supported_parameters, ...model }) => {
        // A model that routes to others lists no parameters, and takes any.
        const parameters = supported_parameters?.length ? supported_parameters : undefined;
        return {
          id: model.id,
          contextWindow: model.context_length,
          maxOutput: model.top_provider?.max_completion_tokens,
          vision: model.architecture?.input_modalities?.includes('image'),
          tools: parameters?.includes('tools'),
          parameters,
          price:
            pricing &&
            omitUndefined({
              input: pricing.prompt,
              output: pricing.completion,
              cacheRead: pricing.input_cache_read,
              cacheWrite: pricing.input_cache_write,
            }),
        };
      },
    ),
};

const ollamaDetails = z.object({
  capabilities: names,
  parameters: makeLenient(z.string()),
  model_info: makeLenient(z.record(z.string(), z.unknown())),
});
const ollama: ListFormat = {
  async read(fetchJson, { api }) {
    const models: ListedModel[] = [];
    for (const { name } of parseEntries(await fetchJson('/api/tags'), 'models', z.object({ name: id }))) {
      const details = await fetchJson('/api/show', { model: name }).catch(() => undefined);
      const { capabilities, parameters = '', model_info: info = {} } = ollamaDetails.safeParse(details).data ?? {};
      if (capabilities?.includes('completion') === false) continue;
      const modelfileWindow = count.parse(Number(/^num_ctx\s+(\d+)/m.exec(parameters)?.[1]));
      // Only Ollama's native API can ask for a window other than the Modelfile's.
      const architecture = makeLenient(id).parse(info['general.architecture']);
      const trainedWindow = api === 'ollama' ? count.parse(info[`${architecture}.context_length`]) : undefined;
      models.push({
        id: name,
        contextWindow: modelfileWindow ?? (trainedWindow && Math.min(trainedWindow, MAX_DEFAULT_WINDOW_TOKENS)),
        vision: capabilities?.includes('vision'),
        tools: capabilities?.includes('tools'),
      });
    }
    return models;
  },
};

const withWindow = makeLenient(z.object({ n_ctx: count }));
const llamacppProps = z.object({
  default_generation_settings: withWindow,
  modalities: makeLenient(z.object({ vision: z.boolean() })),
});
const llamacpp: ListFormat = {
  async read(fetchJson) {
    const models = parseEntries(await fetchJson('models'), 'data', z.object({ id, meta: withWindow }));
    // `/props` does not name the model that it describes, so it is used only when the server has one model.
    const reply = models.length === 1 ? await fetchJson('/props').catch(() => undefined) : undefined;
    const props = llamacppProps.safeParse(reply).data;
    return models.map((model) => ({
      id: model.id,
      contextWindow: props?.default_generation_settings?.n_ctx ?? model.meta?.n_ctx,
      vision: props?.modalities?.vision,
    }));
  },
};

const vllm: ListFormat = {
  read: async (fetchJson) =>
    parseEntries(await fetchJson('models'), 'data', z.object({ id, max_model_len: count })).map((model) => ({
      id: model.id,
      contextWindow: model.max_model_len,
    })),
};

const lmstudioModel = z.object({
  id,
  type: makeLenient(z.string()),
  loaded_context_length: count,
  capabilities: names,
});
const lmstudio: ListFormat = {
  read: async (fetchJson) =>
    parseEntries(await fetchJson('/api/v0/models').catch(() => fetchJson('models')), 'data', lmstudioModel)
      .filter(({ type }) => type !== 'embeddings')
      .map((model) => ({
        id: model.id,
        // The window is chosen when the model is loaded, and is often far below the trained length.
        contextWindow: model.loaded_context_length,
        vision: model.type === undefined ? undefined : model.type === 'vlm',
        // LM Studio gives tools through the prompt to a model that was not trained for them, so this is never false.
        tools: model.capabilities?.includes('tool_use') || undefined,
      })),
};

export const LIST_FORMATS: Partial<Record<Api | NonNullable<Preset['modelList']>, ListFormat>> = {
  'openai-chat': openai,
  'openai-responses': openai,
  anthropic,
  gemini,
  ollama,
  openrouter,
  llamacpp,
  vllm,
  lmstudio,
};
