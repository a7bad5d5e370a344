import type { Context, Stop } from 'ccr-router/plugin-api';

/** About how much of a reply's text is kept for the check. */
export const MAX_CHECKED_LENGTH = 1024 * 1024;

/** Matches a part of every marker that `text-tools` knows. A test keeps the two in step. */
const MARKER =
  /<(?:[|｜]|tool_|tools>|longcat_|function|start_function|TOOLCALL|\w{1,16}:(?:tool|function)_call)|\[TOOL_/;
/** Matches the start of a reply that may be nothing but tool calls. */
const WHOLE_REPLY_START =
  /^\s*(?:[{[]|>>>|```(?:tool_|(?:json)?\s*[{[])|Action:|(?:commentary )?to=|[\w.-]+(?:[([]|\n\s*\{))/;

/** Whether `text` is worth parsing. Nearly every ordinary answer is not. */
export function mayHoldWrittenCall(text: string): boolean {
  return WHOLE_REPLY_START.test(text) || MARKER.test(text);
}

/**
 * Adds a note if the text of a reply without tool calls holds one. For an ordinary answer, the parsers are not loaded,
 * and `ctx.request`, which copies the request, is not read.
 */
export async function noteWrittenCall(text: string, stop: Stop, ctx: Context): Promise<void> {
  if (!mayHoldWrittenCall(text)) return;
  const { holdsWrittenCall, isCut, listCallableTools } = await import('../text-tools/extract-calls.js');
  const tools = isCut(stop) ? [] : listCallableTools(ctx.request);
  if (tools.length > 0 && (await holdsWrittenCall(text, tools)))
    ctx.note('the model wrote a tool call as text, so it did not run. Add "text-tools" to its transformers');
}
