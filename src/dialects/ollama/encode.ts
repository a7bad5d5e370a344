import type { Prompt } from '../prompt.js';
import { encodeMessages } from './encode-messages.js';
import { encodeTool } from './encode-tool.js';
import type { OllamaRequest } from './wire.js';

// The server's own default can be 4096, less than Claude Code's first request. It is fixed, since each change of
// `num_ctx` loads the model again and empties its cache.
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
    // Otherwise the server drops what does not fit, before and during the reply, and answers as if it had read it all.
    truncate: false,
    shift: false,
    stream: prompt.stream,
  };
}
