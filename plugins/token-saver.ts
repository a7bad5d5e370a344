// Shrinks tool output. A shrunk result depends only on the result and its tool call, so the prompt prefix stays the
// same from turn to turn.

import { createHash } from 'node:crypto';
import {
  blocksOf,
  letOthersRun,
  type MessagesRequest,
  matchesGlob,
  type Plugin,
  parseOptions,
  type ToolUseBlock,
} from 'ccr-router/plugin-api';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { truncate } from './common/text.js';
import { isTooLarge, shrink } from './token-saver/shrink.js';

const MAX_CACHE_CHARS = 8 * 2 ** 20;

const optionsSchema = z.strictObject({
  minChars: z.int().nonnegative().default(1000),
  dropTools: z.array(z.string().min(1)).default([]),
  maxDescriptionChars: z.int().positive().optional(),
});

export default (rawOptions: unknown): Plugin => {
  const { minChars, dropTools, maxDescriptionChars } = parseOptions(optionsSchema, rawOptions ?? {});
  // Every request repeats the earlier results, so their shrunk forms are cached. `false` means "left unchanged".
  const cache = new LRUCache<string, string | false>({
    maxSize: MAX_CACHE_CHARS,
    sizeCalculation: (short, key) => key.length + (short ? short.length : 0),
  });

  function shrinkWithCache(text: string, call: ToolUseBlock): string {
    const hash = createHash('sha256').update(JSON.stringify([call.name, call.input]));
    const key = hash.update(text, 'utf16le').digest('base64');
    const short = cache.get(key) ?? shrink(text, call) ?? false;
    cache.set(key, short);
    return short || text;
  }

  return {
    name: 'token-saver',
    async handle(ctx, next) {
      let tooLarge = 0;
      const savedInResults = await editResults(ctx.request, (text, call) => {
        if (text.length < minChars) return text;
        if (!isTooLarge(text)) return shrinkWithCache(text, call);
        tooLarge++;
        return text;
      });
      const dropped = removeTools(ctx.request, dropTools);
      const savedInDescriptions = maxDescriptionChars ? truncateDescriptions(ctx.request, maxDescriptionChars) : 0;
      if (savedInResults > 0) ctx.note(`saved ${savedInResults} characters of tool output`);
      if (tooLarge > 0) ctx.note(`results too large to shrink: ${tooLarge}`);
      if (savedInDescriptions > 0) ctx.note(`saved ${savedInDescriptions} characters of tool descriptions`);
      if (dropped > 0) ctx.note(`tools dropped: ${dropped}`);
      return next();
    },
  };
};

/** Applies `edit` to each tool result, and lets other requests run in between. Returns the characters saved. */
async function editResults(
  { messages }: MessagesRequest,
  edit: (text: string, call: ToolUseBlock) => string,
): Promise<number> {
  const calls = new Map<string, ToolUseBlock>();
  let saved = 0;
  const editAndCount = async (text: string, call: ToolUseBlock): Promise<string> => {
    await letOthersRun();
    const short = edit(text, call);
    saved += text.length - short.length;
    return short;
  };
  for (const block of messages.flatMap((message) => blocksOf(message.content))) {
    if (block.type === 'tool_use') calls.set(block.id, block);
    if (block.type !== 'tool_result') continue;
    const call = calls.get(block.tool_use_id);
    if (!call) continue;
    if (typeof block.content === 'string') block.content = await editAndCount(block.content, call);
    else
      for (const part of block.content ?? []) if (part.type === 'text') part.text = await editAndCount(part.text, call);
  }
  return saved;
}

/** Removes the tools that match `globs`, except one that `tool_choice` forces. Returns how many were removed. */
function removeTools(request: MessagesRequest, globs: string[]): number {
  const { tools = [], tool_choice: choice } = request;
  const forced = choice?.type === 'tool' ? choice.name : undefined;
  const kept = tools.filter(({ name }) => name === forced || !globs.some((glob) => matchesGlob(glob, name)));
  if (kept.length === tools.length) return 0;
  const last = kept.at(-1);
  if (last) {
    // A removed tool's cache marker moves to the last tool that remains.
    const marker = tools.findLast((tool) => tool.cache_control && !kept.includes(tool))?.cache_control;
    if (marker && !last.defer_loading) last.cache_control ??= marker;
    request.tools = kept;
  } else {
    delete request.tools;
    delete request.tool_choice;
  }
  return tools.length - kept.length;
}

/** Cuts long descriptions, at the end of a sentence or line if possible. Returns the characters saved. */
function truncateDescriptions({ tools = [] }: MessagesRequest, limit: number): number {
  let saved = 0;
  for (const tool of tools) {
    if (!tool.description || tool.description.length <= limit) continue;
    const head = truncate(tool.description, limit);
    const end = Math.max(head.lastIndexOf('. ') + 1, head.lastIndexOf('\n'));
    const short = end > 0 ? head.slice(0, end) : head;
    saved += tool.description.length - short.length;
    tool.description = short;
  }
  return saved;
}
