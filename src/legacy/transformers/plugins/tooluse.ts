import {
  blocksOf,
  isObject,
  offeredTools,
  type Plugin,
  parseJson,
  RouterError,
  type Tool,
  type ToolCall,
} from 'ccr-router/plugin-api';

const EXIT_TOOL: Tool = {
  name: 'ExitTool',
  description: 'Ends your turn with a message to the user. Call it when the task is done, or no other tool fits.',
  input_schema: {
    type: 'object',
    properties: { response: { type: 'string', description: 'The whole message, as the user will read it.' } },
    required: ['response'],
  },
};
const INSTRUCTION = `Answer every turn with a tool call. To speak to the user, call ${EXIT_TOOL.name}.`;

/** Forces a tool call on each turn, and adds an `ExitTool` whose argument becomes the text answer. */
export default {
  name: 'legacy:tooluse',
  async *handle({ request, note }, next) {
    const tools = offeredTools(request);
    if (tools.length === 0 || tools.some(({ name }) => name === EXIT_TOOL.name)) return yield* next();
    request.tools = [...(request.tools ?? []), structuredClone(EXIT_TOOL)];
    request.system = [...blocksOf(request.system), { type: 'text', text: INSTRUCTION }];
    // Keep any `tool_choice` other than `auto` that the client set.
    if ((request.tool_choice?.type ?? 'auto') === 'auto') request.tool_choice = { ...request.tool_choice, type: 'any' };

    let callsTool = false;
    for await (const event of next()) {
      if (event.type === 'toolCall' && event.name === EXIT_TOOL.name) {
        note(`turned a call of ${EXIT_TOOL.name} into text`);
        yield { type: 'text', text: parseExitResponse(event) };
      } else if (event.type === 'stop' && event.reason === 'tool_use' && !callsTool) {
        yield { ...event, reason: 'end_turn' };
      } else {
        callsTool ||= event.type === 'toolCall';
        yield event;
      }
    }
  },
} satisfies Plugin;

function parseExitResponse(call: ToolCall): string {
  const input = parseJson(call.arguments);
  if (isObject(input) && typeof input.response === 'string') return input.response;
  throw new RouterError('provider', `The model called ${EXIT_TOOL.name} without a readable "response". Try again.`);
}
