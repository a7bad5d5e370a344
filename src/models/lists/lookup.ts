// Finds a target in its provider's saved list.

import type { Config, Provider } from '../../config/config.js';
import type { Target } from '../target.js';
import type { ListedModel } from './listed-model.js';
import { getListFile, getListFormat, mayHaveList, type SavedLists } from './saved-lists.js';

/** Each list's models by id. Without this, describing every model of a long list takes quadratic time. */
const indexes = new WeakMap<ListedModel[], Map<string, ListedModel>>();

/** Returns the provider's models as they were when its list was last fetched. */
export function getListedModels(lists: SavedLists, home: string, provider: Provider): ListedModel[] {
  return (mayHaveList(provider) && lists.get(getListFile(home, provider))?.models) || [];
}

export function findListedModel(
  lists: SavedLists,
  home: string,
  provider: Provider,
  model: string,
): ListedModel | undefined {
  const listed = getListedModels(lists, home, provider);
  // Ollama adds `:latest` to a bare name. OpenRouter's suffixes choose only how the same model is served.
  const names = [model, `${model}:latest`, model.replace(/:(nitro|floor|online|exacto)$/, '')];
  const named = names.map((name) => getIndex(listed).get(name)).find(Boolean);
  const only = getListFormat(provider) === 'llamacpp' && listed.length === 1 ? listed[0] : undefined;
  return named ?? only ?? listed.find(({ aliases, takesAnyName }) => takesAnyName || aliases?.includes(model));
}

function getIndex(listed: ListedModel[]): Map<string, ListedModel> {
  // The list is reversed so that the first of two entries with one id wins.
  const index = indexes.get(listed) ?? new Map(listed.toReversed().map((model) => [model.id, model]));
  indexes.set(listed, index);
  return index;
}

/**
 * Returns a short text that identifies the weights that a self-hosted server has under the target's name, as of its
 * last list. It comes from Ollama's digest, llama.cpp's model file and size, or vLLM's root. Other servers give none.
 */
export function findWeightsId(
  lists: SavedLists,
  { home, providers }: Config,
  target: Pick<Target, 'provider' | 'model'>,
): string | undefined {
  const provider = providers.get(target.provider);
  return provider && findListedModel(lists, home, provider, target.model)?.weights;
}
