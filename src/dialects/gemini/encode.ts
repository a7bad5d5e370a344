import type { JsonObject } from '../../base/json.js';
import { asksForThinking, type ToolChoice, textOf } from '../../messages/request.js';
import { linkToBlocks } from '../encoding/origin.js';
import { chooseThinkingBudget } from '../fitting/effort.js';
import type { Prompt } from '../prompt.js';
import { encodeContents } from './encode-contents.js';
import { toFunctionName } from './names.js';
import { adaptParameters, adaptSchema } from './schema.js';

// Gemini takes no more than this. The router enforces every stop sequence itself, so the others still apply.
const MAX_STOP_SEQUENCES = 5;
const CALLING_MODES = { auto: 'AUTO', any: 'ANY', tool: 'ANY', none: 'NONE' } as const;

export function encode(prompt: Prompt): JsonObject {
  const { request, system, format } = prompt;
  return {
    systemInstruction: system.length > 0 ? linkToBlocks(system, { parts: [{ text: textOf(system) }] }) : undefined,
    contents: encodeContents(prompt),
    ...encodeTools(prompt),
    generationConfig: {
      maxOutputTokens: prompt.maxTokens,
      temperature: request.temperature,
      topP: request.top_p,
      topK: request.top_k,
      stopSequences: request.stop_sequences?.length ? request.stop_sequences.slice(0, MAX_STOP_SEQUENCES) : undefined,
      thinkingConfig: encodeThinking(prompt),
      responseMimeType: format && 'application/json',
      responseJsonSchema: format?.type === 'json_schema' ? adaptSchema(format.schema) : undefined,
    },
  };
}

/**
 * Most Gemini models refuse `googleSearch` beside function declarations. A request with both gets only its functions,
 * unless its tool choice forces the search.
 */
function encodeTools({ request, tools, toolChoice, search, note }: Prompt): JsonObject {
  const forcesSearch = toolChoice?.type === 'tool' && !tools.some(({ name }) => name === toolChoice.name);
  if (search && request.tool_choice?.type !== 'none') {
    if (tools.length === 0 || forcesSearch) return { tools: [{ googleSearch: {} }] };
    note('omitted', 'not sent, since it cannot be combined with other tools: web search');
  }
  if (tools.length === 0) return {};
  if (toolChoice?.disable_parallel_tool_use) note('omitted', 'not sent: disable_parallel_tool_use');
  const functionDeclarations = tools.map(({ name, description, input_schema }) => ({
    name: toFunctionName(name),
    description,
    parametersJsonSchema: adaptParameters(input_schema),
  }));
  return { tools: [{ functionDeclarations }], toolConfig: toolChoice && encodeToolChoice(toolChoice) };
}

function encodeToolChoice(choice: ToolChoice): JsonObject {
  const allowedFunctionNames = choice.type === 'tool' ? [toFunctionName(choice.name)] : undefined;
  return { functionCallingConfig: { mode: CALLING_MODES[choice.type], allowedFunctionNames } };
}

/**
 * Sends a thinking level or a budget, never both. A model that takes neither, such as Gemini 2.0 or Gemma, cannot think
 * and refuses any `thinkingConfig`.
 */
function encodeThinking({ request, target, maxTokens, reasoning: { on, effort } }: Prompt): JsonObject | undefined {
  const { thinkingBudget: range, effortLevels } = target.quirks;
  if (!range && effortLevels.length === 0 && !effort) return undefined;
  if (on === false) return { thinkingBudget: 0 };
  const amount = range
    ? { thinkingBudget: on ? chooseThinkingBudget(request, target, maxTokens) : range.min }
    : { thinkingLevel: effort?.toUpperCase() };
  return { ...amount, includeThoughts: asksForThinking(request) || undefined };
}
