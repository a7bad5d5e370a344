import type { ServerTool } from 'ccr-router/plugin-api';

const MAX_OUTPUT_LENGTH = 30_000;

/** Shortens a long text but keeps both ends, because a command usually prints its result last. */
export function truncateMiddle(text: string): string {
  if (text.length <= MAX_OUTPUT_LENGTH) return text;
  const half = MAX_OUTPUT_LENGTH / 2 - 50;
  const cut = `${text.slice(0, half)}\n[The middle is left out: the output is too long.]\n${text.slice(-half)}`;
  // Encoding as UTF-8 replaces any half of a surrogate pair that the cuts left behind.
  return Buffer.from(cut).toString();
}

export function limitToolOutput(tool: ServerTool): ServerTool {
  return {
    ...tool,
    async run(input, signal) {
      const output = await tool.run(input, signal);
      return typeof output === 'string' ? truncateMiddle(output) : output;
    },
  };
}
