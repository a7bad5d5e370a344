// Images earlier in the history become placeholders, and the model gets a tool with which to ask about them.
import { collectMessage } from '../../messages/collect.js';
import type { Events, ReplyEvent, ToolCall } from '../../messages/events.js';
import { isObject, parseJson } from '../../messages/json.js';
import { type Block, type MessagesRequest, type Tool, textBlock, textOf } from '../../messages/request.js';
import type { Context } from '../../pipeline/plugin.js';

const MOST_ROUNDS = 4;
const ANSWER_TOKENS = 4096;

const TOOL: Tool = {
  name: 'analyzeImage',
  description: 'Has another model look at images of this conversation, which you see only as [Image #N].',
  input_schema: {
    type: 'object',
    properties: {
      imageId: { type: 'array', items: { type: 'string' }, description: 'The number N of each image' },
      task: { type: 'string', description: 'What to find out' },
    },
    required: ['imageId', 'task'],
  },
};

const isOurs = (event: ReplyEvent): event is ToolCall => event.type === 'toolCall' && event.name === TOOL.name;

/** Answers the tool's calls through `viewer`, so the client never sees them. */
export async function* withImageTool(
  ctx: Context,
  viewer: string,
  send: (request: MessagesRequest) => Events,
): AsyncGenerator<ReplyEvent> {
  const images: Block[] = [];
  const hide = (content: string | Block[]): string | Block[] =>
    typeof content === 'string' ? content : content.map(hideBlock);
  const hideBlock = (block: Block): Block => {
    if (block.type === 'image') return textBlock(`[Image #${images.push(block)}]`);
    return block.type === 'tool_result' && block.content ? { ...block, content: hide(block.content) } : block;
  };
  const messages = ctx.request.messages.map((message) => ({ ...message, content: hide(message.content) }));
  const request = { ...ctx.request, messages, tools: [...(ctx.request.tools ?? []), TOOL] };
  ctx.note(`replaced ${images.length} earlier image(s) with placeholders`);

  const look = async (input: unknown): Promise<string> => {
    const { imageId, task } = isObject(input) ? input : { imageId: [], task: '' };
    const chosen = (String(imageId).match(/\d+/g) ?? []).flatMap((id) => images[Number(id) - 1] ?? []);
    if (chosen.length === 0) return `There is no such image. They are numbered from 1 to ${images.length}.`;
    const content = [...chosen, textBlock(typeof task === 'string' && task ? task : 'Describe this.')];
    const reply = await ctx.call({ model: viewer, max_tokens: ANSWER_TOKENS, messages: [{ role: 'user', content }] });
    return textOf(reply.content);
  };

  for (let round = 1; ; round++) {
    const all: ReplyEvent[] = [];
    const held: ReplyEvent[] = [];
    for await (const event of send(round < MOST_ROUNDS ? request : { ...request, tool_choice: { type: 'none' } })) {
      all.push(event);
      if (['toolCall', 'carry', 'usage', 'stop'].includes(event.type)) held.push(event);
      else yield event;
    }
    const calls = held.filter(isOurs);
    const isCut = held.some((event) => event.type === 'stop' && event.reason === 'max_tokens');
    const isForClient = held.some((event) => event.type === 'toolCall' && !isOurs(event));
    if (calls.length === 0 || isCut) return yield* held.filter((event) => !isOurs(event));
    if (isForClient || round === MOST_ROUNDS) {
      // The turn ends here, so the answers go into the transcript as text.
      for (const call of calls) yield { type: 'text', text: `\n\n${await look(parseJson(call.arguments))}` };
      return yield* held.filter((event) => !isOurs(event));
    }
    const { content } = await collectMessage(replay(all), request);
    const uses = content.filter((block) => block.type === 'tool_use');
    const results = await Promise.all(
      uses.map(async ({ id, input }): Promise<Block> => {
        return { type: 'tool_result', tool_use_id: id, content: await look(input) };
      }),
    );
    request.messages = [...request.messages, { role: 'assistant', content }, { role: 'user', content: results }];
  }
}

async function* replay(events: ReplyEvent[]): Events {
  yield* events;
}
