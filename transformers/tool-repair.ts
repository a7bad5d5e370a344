import {
  type Context,
  type MessagesRequest,
  offeredTools,
  type Plugin,
  type Tool,
  type ToolCall,
} from 'ccr-router/plugin-api';
import { repairArguments } from './tool-repair/arguments.js';

/** Optional arguments, by tool, that Claude Code refuses when they are empty, although its schemas allow that. */
const NEVER_EMPTY = new Map([['Read', ['pages']]]);

/** Repairs a malformed tool call if its meaning is certain. Any other tool call is passed on as the model wrote it. */
export default {
  name: 'tool-repair',
  async *handle(ctx, next) {
    for await (const event of next()) yield event.type === 'toolCall' ? await repairCall(event, ctx) : event;
  },
} satisfies Plugin;

async function repairCall(call: ToolCall, { request, note }: Context): Promise<ToolCall> {
  const tool = findTool(call.name, request);
  const name = tool?.name ?? call.name;
  if (name !== call.name) note(`${name}: corrected the case of the name`);

  const { json, repairs } = await repairArguments(call.arguments, tool?.input_schema, NEVER_EMPTY.get(name));
  for (const description of repairs) note(`${tool?.name ?? 'unknown tool'}: ${description}`);
  return { ...call, name, arguments: json };
}

function findTool(name: string, request: MessagesRequest): Tool | undefined {
  const exact = request.tools?.find((tool) => tool.name === name);
  if (exact) return exact;
  const matches = offeredTools(request).filter((tool) => tool.name.toLowerCase() === name.toLowerCase());
  return matches.length === 1 ? matches[0] : undefined;
}
