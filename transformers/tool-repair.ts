import {
  type Context,
  type MessagesRequest,
  offeredTools,
  type Plugin,
  type Tool,
  type ToolCall,
} from 'ccr-router/plugin-api';
import { repairArguments } from './tool-repair/arguments.js';

/** Optional arguments that Claude Code refuses when empty, though their schemas do not say so. */
const NEVER_EMPTY = new Map([['Read', ['pages']]]);

/** Mends a tool call where its meaning is certain. Any other call goes out as the model wrote it. */
export default {
  name: 'tool-repair',
  async *handle(ctx, next) {
    for await (const event of next()) yield event.type === 'toolCall' ? await repair(event, ctx) : event;
  },
} satisfies Plugin;

async function repair(call: ToolCall, { request, note }: Context): Promise<ToolCall> {
  const tool = toolNamed(call.name, request);
  const name = tool?.name ?? call.name;
  if (name !== call.name) note(`${name}: corrected the case of the name`);

  const { json, repairs } = await repairArguments(call.arguments, tool?.input_schema, NEVER_EMPTY.get(name));
  for (const done of repairs) note(`${tool?.name ?? 'unknown tool'}: ${done}`);
  return { ...call, name, arguments: json };
}

function toolNamed(name: string, request: MessagesRequest): Tool | undefined {
  const exact = request.tools?.find((tool) => tool.name === name);
  if (exact) return exact;
  const alike = offeredTools(request).filter((tool) => tool.name.toLowerCase() === name.toLowerCase());
  return alike.length === 1 ? alike[0] : undefined;
}
