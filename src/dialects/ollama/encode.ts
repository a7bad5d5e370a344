import type { Prompt } from '../prompt.js';
import { encodeMessages } from './encode-messages.js';
import { encodeTool } from './encode-tool.js';
import type { OllamaRequest } from './wire.js';

// Ollama's own default can be 4096 tokens, less than Claude Code's first request. The window does not follow the
// prompt's size, because each change of `num_ctx` makes Ollama reload the model and empty its cache.
const DEFAULT_WINDOW = 65_536;

export function encode(prompt: Prompt): OllamaRequest {
  const { request, target, tools, reasoning, format } = prompt;
  if (!target.contextWindow)
    prompt.note('changed', `asked for a window of ${DEFAULT_WINDOW}, since contextWindow is not set`);
  return {
    model: target.model,
    messages: encodeMessages(prompt),
    tools: tools.length > 0 ? tools.map(encodeTool) : undefined,
    think: reasoning.on === false ? false : (reasoning.effort ?? reasoning.on),
    format: format?.type === 'json_object' ? 'json' : format?.schema,
    options: {
      num_ctx: target.contextWindow ?? DEFAULT_WINDOW,
      num_predict: prompt.maxTokens,
      temperature: request.temperature,
      top_p: request.top_p,
      top_k: request.top_k,
      stop: request.stop_sequences?.length ? request.stop_sequences : undefined,
    },
    // By default, Ollama silently drops what does not fit the window, both before and during the reply.
    truncate: false,
    shift: false,
    stream: prompt.stream,
  };
}
