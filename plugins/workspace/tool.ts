import { parseOptions, type ServerTool } from 'ccr-router';
import { z } from 'zod';

export const MAX_OUTPUT = 30_000;

/** A tool whose one schema both tells the model what to send and checks what it sent. */
export function defineTool<Shape extends z.ZodRawShape>(
  name: string,
  description: string,
  shape: Shape,
  run: (input: z.output<z.ZodObject<Shape>>, signal: AbortSignal) => Promise<string> | string,
): ServerTool {
  const schema = z.object(shape);
  const { $schema: _, ...input_schema } = z.toJSONSchema(schema, { io: 'input' });
  return {
    name,
    description,
    input_schema,
    run: async (input, signal) => bounded(await run(parseOptions(schema, input), signal)) || '(nothing)',
  };
}

/** Keeps both ends, since a command's verdict comes last. */
export function bounded(text: string): string {
  if (text.length <= MAX_OUTPUT) return text;
  const half = MAX_OUTPUT / 2 - 50;
  const cut = `${text.slice(0, half)}\n[The middle is left out: the output is too long.]\n${text.slice(-half)}`;
  return Buffer.from(cut).toString(); // Mends a character that was cut in two.
}
