// Implements claude-code-router's `REWRITE_SYSTEM_PROMPT`: a file's text replaces what precedes `<env>` in Claude
// Code's system prompt.
import { blocksOf, type Loader, type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const MARKER = '<env>';

export default (options: unknown, loader: Loader): Plugin => {
  const prompt = loader.readFile(parseOptions(z.strictObject({ file: z.string() }), options).file);
  return {
    name: 'legacy:system-prompt',
    handle(ctx, next) {
      const block = blocksOf(ctx.request.system).find(({ text }, index) => index > 0 && text.includes(MARKER));
      if (block) block.text = prompt + block.text.slice(block.text.lastIndexOf(MARKER));
      ctx.note(block ? 'replaced the system prompt' : `left the system prompt, which has no ${MARKER}`);
      return next();
    },
  };
};
