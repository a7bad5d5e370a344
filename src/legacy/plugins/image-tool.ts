// Replaces images earlier in the history with placeholders, and gives the model a tool to ask about them.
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

const MAX_ANSWER_TOKENS = 4096;

const ANALYZE_IMAGE_TOOL = {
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

/** Answers the tool calls with side requests to `imageModel`, so the client never sees them. */
export function withImageTool(ctx: Context, imageModel: string, next: Next): Events {
  const images: Block[] = [];
  const replaceImages = (content: string | Block[]): string | Block[] =>
    typeof content === 'string' ? content : content.map(replaceImagesInBlock);
  const replaceImagesInBlock = (block: Block): Block => {
    if (block.type === 'image') return createTextBlock(`[Image #${images.push(block)}]`);
    return block.type === 'tool_result' && block.content ? { ...block, content: replaceImages(block.content) } : block;
  };
  for (const message of ctx.request.messages) message.content = replaceImages(message.content);
  ctx.note(`replaced ${images.length} earlier image(s) with placeholders`);

  async function run({ imageId, task }: JsonObject): Promise<string> {
    const ids = new Set(JSON.stringify(imageId ?? []).match(/\d+/g));
    const chosen = [...ids].flatMap((id) => images[Number(id) - 1] ?? []);
    if (chosen.length === 0) throw new Error(`There is no such image. They are numbered from 1 to ${images.length}.`);
    const content = [...chosen, createTextBlock(typeof task === 'string' && task ? task : 'Describe this.')];
    const reply = await ctx.call({
      model: imageModel,
      max_tokens: MAX_ANSWER_TOKENS,
      messages: [{ role: 'user', content }],
    });
    return textOf(reply.content);
  }
  return runToolLoop(ctx, next, [{ ...ANALYZE_IMAGE_TOOL, run }]);
}

function createTextBlock(content: string): TextBlock {
  return { type: 'text', text: content };
}
