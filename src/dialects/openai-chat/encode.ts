import type { JsonObject } from '../../base/json.js';
import { digest } from '../../base/text.js';
import { getOpaque } from '../../messages/native.js';
import type { ToolChoice } from '../../messages/request.js';
import type { Search } from '../../messages/search.js';
import { findOfferedSearch } from '../fitting/search-offer.js';
import type { Prompt } from '../prompt.js';
import { encodeMessages } from './encode-messages.js';
import type { ChatRequest } from './types.js';

// OpenAI takes no more than this. The router enforces every stop sequence itself, so the others still apply.
const MAX_STOP_SEQUENCES = 4;

export function encode(prompt: Prompt): ChatRequest {
  const { request, target, tools, toolChoice, stream } = prompt;
  const { sessionId } = prompt.client;
  const { maxTokensField, sessionField } = target.quirks;
  const search = target.quirks.searchPlugin ? prompt.search : undefined;
  // OpenRouter's plugin searches, and bills, on every request. Its server tool leaves the choice to the model.
  const isOnOffer = findOfferedSearch(request) !== undefined;
  const declared = encodeTools(prompt, search && isOnOffer && tools.length > 0 ? [encodeSearchTool(search)] : []);
  return {
    model: target.model,
    messages: encodeMessages(prompt),
    ...(declared.length > 0 && { tools: declared }),
    tool_choice: toolChoice && encodeToolChoice(toolChoice),
    parallel_tool_calls: tools.length > 0 && request.tool_choice?.disable_parallel_tool_use ? false : undefined,
    [maxTokensField]: prompt.maxTokens,
    temperature: request.temperature,
    top_p: request.top_p,
    stop: request.stop_sequences?.length ? request.stop_sequences.slice(0, MAX_STOP_SEQUENCES) : undefined,
    ...encodeReasoning(prompt),
    response_format: encodeFormat(prompt),
    ...(sessionId && sessionField !== 'none' && { [sessionField]: digest(sessionId, 32) }),
    plugins: search && !isOnOffer ? [encodeSearchPlugin(search)] : undefined,
    provider: prompt.preferences,
    stream,
    stream_options: stream ? { include_usage: true } : undefined,
  };
}

function encodeTools({ tools, request }: Prompt, serverTools: JsonObject[]): NonNullable<ChatRequest['tools']> {
  const functions = tools.map(({ name, description, input_schema }) => ({
    type: 'function' as const,
    function: { name, description, parameters: { type: 'object', properties: {}, ...input_schema } },
  }));
  const opaque = (request.tools ?? []).flatMap((tool) => getOpaque(tool)?.value ?? []);
  // Plugins are written against functions, so the type leaves out the tools that only the provider knows.
  return [...functions, ...([...opaque, ...serverTools] as typeof functions)];
}

function encodeToolChoice(choice: ToolChoice): unknown {
  if (choice.type === 'tool') return { type: 'function', function: { name: choice.name } };
  return choice.type === 'any' ? 'required' : choice.type;
}

/**
 * Vendors switch thinking with different fields: `reasoning` (OpenRouter, Vercel), `thinking` (DeepSeek, Moonshot,
 * Z.ai), `enable_thinking` (DashScope) and `chat_template_kwargs` (llama.cpp). OpenAI has only `reasoning_effort`.
 */
function encodeReasoning({ reasoning: { on, effort }, target }: Prompt): JsonObject {
  switch (target.quirks.thinkingSwitch) {
    case 'reasoning':
      return { reasoning: effort ? { effort } : on === undefined ? undefined : { enabled: on } };
    case 'thinking':
      return {
        thinking:
          on === undefined
            ? undefined
            : on
              ? { type: 'enabled', ...target.quirks.thinkingFields }
              : { type: 'disabled' },
        reasoning_effort: on === false ? undefined : effort,
      };
    case 'enable_thinking':
      return { enable_thinking: on, reasoning_effort: on === false ? undefined : effort };
    case 'chat_template_kwargs':
      return { chat_template_kwargs: on === undefined ? undefined : { enable_thinking: on }, reasoning_effort: effort };
    case 'none':
      return { reasoning_effort: effort };
  }
}

function encodeSearchTool({ allowedDomains, blockedDomains }: Search): JsonObject {
  const parameters = {
    ...(allowedDomains.length > 0 && { allowed_domains: allowedDomains }),
    ...(blockedDomains.length > 0 && { excluded_domains: blockedDomains }),
  };
  return { type: 'openrouter:web_search', ...(Object.keys(parameters).length > 0 && { parameters }) };
}

function encodeSearchPlugin({ allowedDomains, blockedDomains }: Search): JsonObject {
  return {
    id: 'web',
    ...(allowedDomains.length > 0 && { include_domains: allowedDomains }),
    ...(blockedDomains.length > 0 && { exclude_domains: blockedDomains }),
  };
}

function encodeFormat({ format }: Prompt): JsonObject | undefined {
  if (format?.type !== 'json_schema') return format;
  return { type: format.type, json_schema: { name: 'response', schema: format.schema } };
}
