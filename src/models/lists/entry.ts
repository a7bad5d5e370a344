// Reads one entry of an OpenAI-style or Anthropic-style model list. OpenAI's own has only an id, and each host adds
// fields of its own, so every known name of a fact is tried.

import { z } from 'zod';
import { digest } from '../../base/text.js';
import { EFFORTS } from '../../messages/request.js';
import { makeLenient, modelId, optionalCount, optionalFlag, optionalNames, optionalText } from '../stated-facts.js';
import { readEntryPrice } from './entry-price.js';
import type { ListedModel } from './listed-model.js';

const NOT_FOR_CHAT = /^(embedding|image|video|audio|speech|transcri|moderation|rerank)/;

const support = makeLenient(z.object({ supported: z.boolean() }).transform(({ supported }) => supported));

export const listEntry = z.looseObject({
  id: modelId,
  aliases: optionalNames,
  type: optionalText,
  owned_by: optionalText,
  // OpenRouter. Together, Moonshot and xAI have `context_length` too.
  context_length: optionalCount,
  top_provider: makeLenient(z.object({ max_completion_tokens: optionalCount })),
  architecture: makeLenient(z.object({ input_modalities: optionalNames })),
  supported_parameters: optionalNames,
  // Vercel and Groq
  context_window: optionalCount,
  max_tokens: optionalCount,
  max_completion_tokens: optionalCount,
  tags: optionalNames,
  input_modalities: optionalNames,
  supported_features: optionalNames,
  // Novita
  context_size: optionalCount,
  max_output_tokens: optionalCount,
  features: optionalNames,
  // Hugging Face, which picks one of several hosts
  providers: makeLenient(z.array(z.object({ context_length: optionalCount }))),
  // vLLM
  max_model_len: optionalCount,
  root: optionalText,
  // llama.cpp
  meta: makeLenient(z.object({ n_ctx: optionalCount, size: optionalCount })),
  // Mistral, and then Anthropic
  max_context_length: optionalCount,
  max_input_tokens: optionalCount,
  capabilities: makeLenient(
    z.object({
      completion_chat: optionalFlag,
      function_calling: optionalFlag,
      vision: optionalFlag,
      image_input: support,
      pdf_input: support,
      effort: makeLenient(z.record(z.string(), support)),
      server_tools: makeLenient(z.object({ web_search: support })),
    }),
  ),
});

export type ListEntry = z.infer<typeof listEntry>;

export function isForChat({ type = '', capabilities }: ListEntry): boolean {
  return !NOT_FOR_CHAT.test(type) && capabilities?.completion_chat !== false;
}

export function toListedModel(entry: ListEntry): ListedModel {
  const { capabilities: can = {}, root } = entry;
  const window = findWindow(entry);
  // A model that routes to others lists no parameters, and takes any.
  const parameters = entry.supported_parameters?.length ? entry.supported_parameters : undefined;
  // Other hosts have tags too, but only Vercel's say what a model can do.
  const tags = entry.type === 'language' ? entry.tags : undefined;
  const modalities = entry.architecture?.input_modalities ?? entry.input_modalities;
  // These lists have no agreed names, so a feature that is absent is unknown.
  const hasToolFeature = (entry.supported_features ?? entry.features)?.some((name) => /^(tools|function)/.test(name));
  return {
    id: entry.id,
    aliases: entry.aliases?.length ? entry.aliases : undefined,
    contextWindow: window ?? entry.max_input_tokens,
    maxInput: window && entry.max_input_tokens,
    maxOutput:
      entry.top_provider?.max_completion_tokens ??
      entry.max_completion_tokens ??
      entry.max_output_tokens ??
      entry.max_tokens,
    vision: modalities?.includes('image') ?? can.vision ?? can.image_input ?? tags?.includes('vision'),
    documents: can.pdf_input,
    tools:
      parameters?.includes('tools') ??
      can.function_calling ??
      tags?.includes('tool-use') ??
      (hasToolFeature || undefined),
    search: can.server_tools?.web_search,
    effortLevels: can.effort && EFFORTS.filter((level) => can.effort?.[level]),
    parameters,
    price: readEntryPrice(entry),
    weights: root && entry.max_model_len ? identifyWeights(root) : undefined,
  };
}

function findWindow(entry: ListEntry): number | undefined {
  const hostWindows = entry.providers?.flatMap((host) => host.context_length ?? []);
  // What a server was started with comes before what the model was trained for.
  return (
    entry.max_model_len ??
    entry.meta?.n_ctx ??
    entry.context_length ??
    entry.context_window ??
    entry.context_size ??
    entry.max_context_length ??
    hostWindows?.sort((a, b) => a - b)[0]
  );
}

/** The description may be a path on the user's disk, so only its digest is kept. */
export function identifyWeights(description: string): string {
  return digest(description, 16);
}
