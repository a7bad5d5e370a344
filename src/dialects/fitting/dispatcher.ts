// The one fixed tool through which a model calls deferred tools, where its list of tools must not change.
import { isDeepStrictEqual } from 'node:util';
import { isObject, parseJson } from '../../base/json.js';
import { isNestedTooDeep } from '../../base/json-size.js';
import type { ToolCall } from '../../messages/events.js';
import type { MessagesRequest, Tool } from '../../messages/request.js';
import { isFunctionTool, isToolSearchTool } from '../../messages/tools.js';

export const DISPATCHER: Tool = {
  name: 'CallLoadedTool',
  description:
    'Calls a tool that was loaded during this conversation. Such a tool is described in the message that loaded it, ' +
    'and can be called only through this one.',
  input_schema: {
    type: 'object',
    properties: {
      name: { type: 'string', description: 'The name of the loaded tool.' },
      input: { type: 'object', description: "The arguments, which must fit that tool's input schema." },
    },
    required: ['name', 'input'],
  },
};

export function canUseDispatcher({ tools = [] }: MessagesRequest): boolean {
  return tools.some(isDeferred) && !tools.some((tool) => isToolSearchTool(tool) || tool.name === DISPATCHER.name);
}

export function isDeferred(tool: Tool): boolean {
  return tool.defer_loading === true && isFunctionTool(tool);
}

/**
 * Turns a call to `CallLoadedTool`, through which some models call deferred tools, into a call to the tool that it
 * names. Any other call is returned as it is, and so is one that cannot be read. The router does this before a
 * transformer sees the call, so only one that repairs a call's syntax has to do it again.
 *
 * @example
 * ```ts
 * const repaired = { name: 'CallLoadedTool', arguments: '{"name":"Fetch","input":{"url":"a"}}' };
 * const { name } = unwrapLoadedCall(repaired, ctx.request);
 * ```
 */
export function unwrapLoadedCall<Call extends Pick<ToolCall, 'name' | 'arguments'>>(
  call: Call,
  request: MessagesRequest,
): Call {
  if (!isDispatcher(call.name) || !canUseDispatcher(request) || isNestedTooDeep(call.arguments)) return call;
  const wrapped = parseJson(call.arguments);
  if (!isObject(wrapped)) return call;
  // Models sometimes write a nested object as a string, or put the arguments beside the name.
  const { name, input: nested, ...beside } = wrapped;
  if (typeof name !== 'string' || !name || isDispatcher(name)) return call;
  if (typeof nested === 'string') return isNestedTooDeep(nested) ? call : { ...call, name, arguments: nested };
  const input = nested ?? beside;
  if (!isObject(input)) return call;
  // The model's own text is used where it can be found, because parsing changes a number such as a large id.
  const written = call.arguments.trim().slice(1, -1);
  const inner = written.slice(written.indexOf('{'), written.lastIndexOf('}') + 1);
  return { ...call, name, arguments: isDeepStrictEqual(parseJson(inner), input) ? inner : JSON.stringify(input) };
}

function isDispatcher(name: string): boolean {
  return name.toLowerCase() === DISPATCHER.name.toLowerCase();
}
