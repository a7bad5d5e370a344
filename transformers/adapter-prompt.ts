import { blocksOf, type Context, offeredTools, type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z.strictObject({
  /** Whether the model may make several tool calls in one reply. */
  parallel: z.boolean().default(false),
});

function buildRules(parallel: boolean): string {
  return [
    'When you work with tools:',
    '- Write at most one sentence before a tool call.',
    parallel
      ? '- Make several calls in one reply only when none needs the result of another.'
      : '- Make one tool call at a time, and wait for its result.',
    '- To view or change a file, reach for Read and Edit before Bash, where you have them.',
    "- Copy an edit's old_string verbatim from your latest read of the file, without the line numbers.",
    '- Keep whitespace as it is: tabs, spaces, blank lines and line ends.',
    '- When a tool gives an error, report that error as it is.',
    '- Never claim success unless a tool result shows it.',
  ].join('\n');
}

/**
 * Adds rules for using tools to the system prompt. Claude Code assumes that a model follows them without being told.
 */
export default (given: unknown): Plugin => {
  const { parallel } = parseOptions(options, given);
  const text = buildRules(parallel);
  return {
    name: 'adapter-prompt',
    handle(ctx, next) {
      const { request } = ctx;
      if (offeredTools(request).length === 0) return next();
      const system = blocksOf(request.system || undefined);
      // A request that was diverted from another target may already have the rules.
      if (!system.some((block) => block.text === text)) request.system = [...system, { type: 'text', text }];
      if (!parallel) askForOneCall(ctx);
      ctx.note('added rules for using tools');
      return next();
    },
  };
};

/**
 * `disable_parallel_tool_use` is a field of `tool_choice`, so it is set only if the target is known to accept that
 * choice unchanged.
 */
function askForOneCall({ request, target }: Context): void {
  const choice = request.tool_choice ?? { type: 'auto' };
  if (choice.type === 'none' || !target?.quirks.toolChoices.includes(choice.type)) return;
  request.tool_choice = { disable_parallel_tool_use: true, ...choice };
}
