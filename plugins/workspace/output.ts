import type { ServerTool } from 'ccr-router/plugin-api';

const MAX_OUTPUT = 30_000;

/** Keeps both ends, since a command's verdict comes last. */
export function bounded(text: string): string {
  if (text.length <= MAX_OUTPUT) return text;
  const half = MAX_OUTPUT / 2 - 50;
  const cut = `${text.slice(0, half)}\n[The middle is left out: the output is too long.]\n${text.slice(-half)}`;
  return Buffer.from(cut).toString(); // Mends a character that was cut in two.
}

export function withBoundedOutput(tool: ServerTool): ServerTool {
  return {
    ...tool,
    async run(input, signal) {
      const output = await tool.run(input, signal);
      return typeof output === 'string' ? bounded(output) : output;
    },
  };
}
