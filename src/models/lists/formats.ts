// How each kind of server lists its models. A field of the wrong shape is read as unknown, and the model's other facts
// are kept.

import { z } from 'zod';
import { isObject, type JsonObject } from '../../base/json.js';
import type { Api } from '../../config/apis.js';
import type { Provider } from '../../config/config.js';
import type { Preset } from '../../config/presets/preset.js';
import { makeLenient, modelId, optionalCount, optionalNames, optionalText } from '../stated-facts.js';
import { identifyWeights, isForChat, type ListEntry, listEntry, toListedModel } from './entry.js';
import type { ListedModel } from './listed-model.js';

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

/** Returns the valid entries of the list, which is either `reply[key]` or the reply itself. */
function parseEntries<T>(reply: unknown, key: string, entry: z.ZodType<T>): T[] {
  const list = isObject(reply) ? reply[key] : reply;
  if (!Array.isArray(list)) throw new Error('sent something other than a list of models. Check its baseUrl.');
  return list.flatMap((item) => (isObject(item) && entry.safeParse(item).data) || []);
}

async function fetchEntries(fetchJson: FetchJson, path = 'models'): Promise<ListEntry[]> {
  return parseEntries(await fetchJson(path), 'data', listEntry).filter(isForChat);
}

const openai: ListFormat = {
  async read(fetchJson, provider) {
    const entries = await fetchEntries(fetchJson);
    const isOwnedBy = (owner: string): boolean => entries.some(({ owned_by }) => owned_by === owner);
    // A local server that was given by its address alone is known by its models' owner, and says more at other paths.
    if (isOwnedBy('llamacpp')) return readLlamacpp(fetchJson, entries);
    const native = isOwnedBy('library') ? ollama : isOwnedBy('organization_owner') ? lmstudio : undefined;
    return (await native?.read(fetchJson, provider).catch(() => undefined)) ?? entries.map(toListedModel);
  },
};

const anthropic: ListFormat = {
  keyHeader: 'x-api-key',
  headers: { 'anthropic-version': '2023-06-01' },
  version: '/v1',
  read: async (fetchJson) => (await fetchEntries(fetchJson, 'models?limit=1000')).map(toListedModel),
};

const geminiModel = z.object({
  name: modelId,
  supportedGenerationMethods: optionalNames,
  inputTokenLimit: optionalCount,
  outputTokenLimit: optionalCount,
});
const gemini: ListFormat = {
  keyHeader: 'x-goog-api-key',
  version: '/v1beta',
  read: async (fetchJson) =>
    parseEntries(await fetchJson('models?pageSize=1000'), 'models', geminiModel)
      .filter((model) => model.supportedGenerationMethods?.includes('generateContent') ?? true)
      .map((model) => ({
        id: model.name.replace(/^models\/(?=.)/, ''),
        contextWindow: model.inputTokenLimit,
        maxOutput: model.outputTokenLimit,
      })),
};

const ollamaTag = z.object({ name: modelId, digest: optionalText, remote_host: optionalText });
const ollamaDetails = z.object({
  capabilities: optionalNames,
  parameters: optionalText,
  model_info: makeLenient(z.record(z.string(), z.unknown())),
});
const ollama: ListFormat = {
  async read(fetchJson, provider) {
    const models: ListedModel[] = [];
    for (const tag of parseEntries(await fetchJson('/api/tags'), 'models', ollamaTag)) {
      const reply = await fetchJson('/api/show', { model: tag.name }).catch(() => undefined);
      const details = ollamaDetails.safeParse(reply).data ?? {};
      if (details.capabilities?.includes('completion') === false) continue;
      models.push({
        id: tag.name,
        isOllama: true,
        contextWindow: findOllamaWindow(tag, details, provider),
        vision: details.capabilities?.includes('vision'),
        tools: details.capabilities?.includes('tools'),
        weights: tag.digest && identifyWeights(tag.digest),
      });
    }
    return models;
  },
};

function findOllamaWindow(
  tag: z.infer<typeof ollamaTag>,
  { parameters = '', model_info: info = {} }: z.infer<typeof ollamaDetails>,
  { api, baseUrl, isAddressOnly }: Provider,
): number | undefined {
  const architecture = optionalText.parse(info['general.architecture']);
  const trained = optionalCount.parse(info[`${architecture}.context_length`]);
  // A cloud model uses no local memory, and gets its full window (Ollama's docs/context-length.mdx).
  if (tag.remote_host || new URL(baseUrl).hostname === 'ollama.com') return trained;
  const inModelfile = optionalCount.parse(Number(/^num_ctx\s+(\d+)/m.exec(parameters)?.[1]));
  // Only Ollama's native API can ask for a window other than the Modelfile's.
  const isNative = api === 'ollama' || isAddressOnly;
  return inModelfile ?? (isNative ? trained && Math.min(trained, MAX_DEFAULT_WINDOW_TOKENS) : undefined);
}

const llamacppProps = z.object({
  default_generation_settings: makeLenient(z.object({ n_ctx: optionalCount })),
  modalities: makeLenient(z.object({ vision: z.boolean() })),
  model_path: optionalText,
});
const llamacpp: ListFormat = {
  read: async (fetchJson) => readLlamacpp(fetchJson, await fetchEntries(fetchJson)),
};

async function readLlamacpp(fetchJson: FetchJson, entries: ListEntry[]): Promise<ListedModel[]> {
  // `/props` does not name the model that it describes, so it is used only when the server has one model.
  const isAlone = entries.length === 1;
  const props = llamacppProps.safeParse(isAlone && (await fetchJson('/props').catch(() => undefined))).data;
  return entries.map((entry) => {
    const model = toListedModel(entry);
    const [file, size] = [props?.model_path, entry.meta?.size];
    return {
      ...model,
      takesAnyName: isAlone || undefined,
      contextWindow: props?.default_generation_settings?.n_ctx ?? model.contextWindow,
      vision: props?.modalities?.vision ?? model.vision,
      // If `/props` failed, the size alone would pass for a change of model.
      weights: file || (size && !isAlone) ? identifyWeights(`${file} ${size}`) : undefined,
    };
  });
}

const lmstudioModel = z.object({
  id: modelId,
  type: optionalText,
  loaded_context_length: optionalCount,
  capabilities: optionalNames,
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
  openrouter: openai,
  llamacpp,
  vllm: openai,
  lmstudio,
};
