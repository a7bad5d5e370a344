import { type Context, offeredTools, type Plugin, type ToolCall, unwrapLoadedCall } from 'ccr-router/plugin-api';
import { findTool } from './common/find-tool.js';
import { repairArguments } from './tool-repair/arguments.js';
import { MAX_CHECKED_LENGTH, noteWrittenCall } from './tool-repair/written-call-note.js';

/** Optional arguments, by tool, that Claude Code refuses when they are empty, although its schemas allow that. */
const NEVER_EMPTY = new Map([['Read', ['pages']]]);

/**
 * Repairs a malformed tool call if its meaning is certain. Any other tool call is passed on as the model wrote it. If
 * the reply has no tool call but its text holds one, a note names the transformer that would read it.
 */
export default {
  name: 'tool-repair',
  async *handle(ctx, next) {
    let text = '';
    let hasCall = false;
    for await (const event of next()) {
      if (event.type === 'toolCall') hasCall = true;
      else if (event.type === 'text' && text.length < MAX_CHECKED_LENGTH) text += event.text;
      else if (event.type === 'stop' && !hasCall) await noteWrittenCall(text, event, ctx);
      yield event.type === 'toolCall' ? await repairCall(event, ctx) : event;
    }
  },
} satisfies Plugin;

/** `outerRepairs` are those that were made to the `CallLoadedTool` call which held this one. */
async function repairCall(call: ToolCall, ctx: Context, outerRepairs: string[] = []): Promise<ToolCall> {
  const { request, note } = ctx;
  const tool = request.tools?.find(({ name }) => name === call.name) ?? findTool(call.name, offeredTools(request));
  const name = tool?.name ?? call.name;
  if (name !== call.name) note(`${name}: corrected the case of the name`);

  const { json, repairs } = await repairArguments(call.arguments, tool?.input_schema, NEVER_EMPTY.get(name));
  const repaired = { ...call, name, arguments: json };
  const loaded = unwrapLoadedCall(repaired, request);
  if (loaded.name !== name) return repairCall(loaded, ctx, repairs);
  for (const description of [...outerRepairs, ...repairs]) note(`${tool?.name ?? 'unknown tool'}: ${description}`);
  return repaired;
}
