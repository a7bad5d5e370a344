// Images earlier in the history become placeholders, and the model gets a tool with which to ask about them.
import {
  type Block,
  type Context,
  type Events,
  type JsonObject,
  type Next,
  runToolLoop,
  type TextBlock,
  textOf,
} from 'ccr-router/plugin-api';

const ANSWER_TOKENS = 4096;

const TOOL = {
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

/** Answers the tool's calls through `viewer`, so the client never sees them. */
export function withImageTool(ctx: Context, viewer: string, next: Next): Events {
  const images: Block[] = [];
  const hide = (content: string | Block[]): string | Block[] =>
    typeof content === 'string' ? content : content.map(hideBlock);
  const hideBlock = (block: Block): Block => {
    if (block.type === 'image') return text(`[Image #${images.push(block)}]`);
    return block.type === 'tool_result' && block.content ? { ...block, content: hide(block.content) } : block;
  };
  for (const message of ctx.request.messages) message.content = hide(message.content);
  ctx.note(`replaced ${images.length} earlier image(s) with placeholders`);

  async function run({ imageId, task }: JsonObject): Promise<string> {
    const ids = new Set(JSON.stringify(imageId ?? []).match(/\d+/g));
    const chosen = [...ids].flatMap((id) => images[Number(id) - 1] ?? []);
    if (chosen.length === 0) throw new Error(`There is no such image. They are numbered from 1 to ${images.length}.`);
    const content = [...chosen, text(typeof task === 'string' && task ? task : 'Describe this.')];
    const reply = await ctx.call({ model: viewer, max_tokens: ANSWER_TOKENS, messages: [{ role: 'user', content }] });
    return textOf(reply.content);
  }
  return runToolLoop(ctx, next, [{ ...TOOL, run }]);
}

function text(content: string): TextBlock {
  return { type: 'text', text: content };
}
