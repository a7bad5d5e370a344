// The schemas of a Responses request's tools and of its `tool_choice`.
import { z } from 'zod';
import { isObject, type JsonObject } from '../../../base/json.js';
import { selectSchema } from '../../../base/validation.js';
import { fields, jsonObject } from '../../../messages/parse-request.js';
import type { Tool, ToolChoice } from '../../../messages/request.js';
import { SEARCH_TOOL } from '../../../messages/tools.js';
import { customTool } from '../custom-tool.js';
import { functionTool, keepOriginal, selectKnownType } from '../schema.js';
import { choiceMode } from '../to-messages.js';

export interface DeclaredTool {
  /** The tool in the Messages form, under the client's own name for it. It is absent if there is no such form. */
  tool: Tool | undefined;
  definition: JsonObject;
  /** The namespace that holds the tool, without its `tools`. */
  namespace?: JsonObject;
}

const SEARCH_TYPES = ['web_search', 'web_search_2025_08_26', 'web_search_preview', 'web_search_preview_2025_03_11'];

const domains = z.array(z.string()).optional();
const webSearch = fields({
  external_web_access: z.boolean().optional(),
  filters: fields({ allowed_domains: domains, blocked_domains: domains }).optional(),
}).transform(({ external_web_access, filters }): Tool | undefined => {
  // Every search in the Messages form is live. This one stays opaque, so that no plugin or other dialect can run it.
  if (external_web_access === false) return undefined;
  const { allowed_domains, blocked_domains } = filters ?? {};
  return { ...SEARCH_TOOL, ...(allowed_domains && { allowed_domains }), ...(blocked_domains && { blocked_domains }) };
});

const toolSearch = fields({
  execution: z.string().optional(),
  description: z.string().default('Searches for more tools, and loads those that it finds.'),
  parameters: jsonObject.default(() => ({ type: 'object', properties: { query: { type: 'string' } } })),
}).transform(({ execution, description, parameters }): Tool | undefined =>
  execution === 'client' ? { name: 'tool_search', description, input_schema: parameters } : undefined,
);

const singleTool = keepOriginal(
  selectKnownType<Tool | undefined>(
    {
      function: functionTool,
      custom: customTool,
      tool_search: toolSearch,
      ...Object.fromEntries(SEARCH_TYPES.map((type) => [type, webSearch])),
    },
    () => undefined,
  ),
).transform(([tool, definition]): DeclaredTool => ({ tool, definition }));

const namespace = fields({
  name: z.string().min(1),
  description: z.string().optional(),
  tools: z.array(singleTool),
}).transform(({ tools, ...group }) => tools.map((tool): DeclaredTool => ({ ...tool, namespace: group })));

export const toolList = z
  .array(selectSchema<DeclaredTool | DeclaredTool[]>((input) => (isNamespace(input) ? namespace : singleTool)))
  .transform((entries) => entries.flat());

function isNamespace(input: unknown): boolean {
  return isObject(input) && input.type === 'namespace';
}

/** A `tool_choice` whose tools are still named as the client names them. */
export type ResponsesToolChoice = { mode: ToolChoice; allowed?: JsonObject[] } | { forced: JsonObject };

const reference = fields({ type: z.string(), name: z.string().optional(), namespace: z.string().optional() });
const forced = reference.transform((tool) => ({ forced: tool }));
const mode = choiceMode.transform((choice) => ({ mode: choice }));
const allowedTools = fields({ mode: choiceMode.default({ type: 'auto' }), tools: z.array(reference) }).transform(
  (choice) => ({ mode: choice.mode, allowed: choice.tools }),
);

export const toolChoice = selectSchema<ResponsesToolChoice>((input) => {
  if (typeof input === 'string') return mode;
  return isObject(input) && input.type === 'allowed_tools' ? allowedTools : forced;
});
