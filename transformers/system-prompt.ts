import { blocksOf, type Loader, type Plugin, parseOptions, type TextBlock } from 'ccr-router/plugin-api';
import { z } from 'zod';

const source = z.union([z.string(), z.strictObject({ file: z.string().min(1) })], {
  error: 'must be text, or { file: "./prompt.md" }',
});

const options = z
  .strictObject({ prepend: source.optional(), append: source.optional(), replace: source.optional() })
  .refine((given) => Object.keys(given).length > 0, 'give at least one of "prepend", "append" and "replace"');

const BILLING_LINE = /^x-anthropic-billing-header:.*/;

/** Adds to the system prompt, or replaces it. */
export default (given: unknown, { readFile }: Loader): Plugin => {
  const settings = parseOptions(options, given);
  const [before, replacement, after] = [settings.prepend, settings.replace, settings.append].map((setting) => {
    if (setting === undefined) return undefined;
    return dropIfBlank({ type: 'text', text: typeof setting === 'string' ? setting : readFile(setting.file) });
  });
  return {
    name: 'system-prompt',
    handle(ctx, next) {
      const [billing, prompt] = splitBilling(blocksOf(ctx.request.system));
      const marker = prompt.findLast((block) => block.cache_control)?.cache_control;
      const body = replacement?.map((block) => ({ ...block, ...(marker && { cache_control: marker }) })) ?? prompt;
      const system = [...billing, ...(before ?? []), ...body, ...(after ?? [])];
      ctx.request.system = system.length > 0 ? system : undefined;
      ctx.note(replacement ? 'replaced the system prompt' : 'added to the system prompt');
      return next();
    },
  };
};

/**
 * Separates Claude Code's billing line from the prompt. The line is recognised only at the very start of the system
 * prompt, so it has to stay there.
 */
function splitBilling(system: TextBlock[]): [billing: TextBlock[], prompt: TextBlock[]] {
  const [first, ...rest] = system;
  const line = first && BILLING_LINE.exec(first.text)?.[0];
  if (!first || !line) return [[], system.flatMap(dropIfBlank)];
  const text = first.text.slice(line.length).trimStart();
  return text ? [[{ type: 'text', text: line }], [{ ...first, text }, ...rest]] : [[first], rest];
}

/** Anthropic refuses an empty text block: "text content blocks must be non-empty". */
function dropIfBlank(block: TextBlock): TextBlock[] {
  return /\S/.test(block.text) ? [block] : [];
}
