import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import { parseOptions } from '../../base/validation.js';
import { parseRequest } from '../../messages/parse-request.js';
import { type Block, blocksOf, textBlock } from '../../messages/request.js';

const MAX_RESULT_TEXT_LENGTH = 100_000;
/** The limit for a result's images and other blocks that are not text, in characters of JSON. */
const MAX_RESULT_MEDIA_LENGTH = 4 * 1024 * 1024;

/** A tool that the router runs itself. Pass it to `runToolLoop`. */
export interface ServerTool {
  /** The name that the model calls. If the client has a tool of the same name, this one is not offered. */
  name: string;
  /** Tells the model what the tool does and when to use it. */
  description: string;
  /** The JSON Schema of the input, as the model is shown it. */
  input_schema: JsonObject;
  /**
   * Runs one tool call, and returns its result. An error that it throws goes to the model as an error result. `input`
   * comes from the model and has not been checked against the schema. `signal` aborts when the tool call times out or
   * the client hangs up.
   */
  run(input: JsonObject, signal: AbortSignal): Promise<string | Block[]> | string | Block[];
}

/** The argument of `defineTool`: a `ServerTool` whose input is described by a zod schema. */
export interface ToolDefinition<Input> {
  /** The name that the model calls. */
  name: string;
  /** Tells the model what the tool does and when to use it. */
  description: string;
  /** The schema of the input. It must be a `z.object`. */
  input: z.ZodType<Input>;
  /** Like `ServerTool.run`, but `input` has passed the schema and has its defaults filled in. */
  run(input: Input, signal: AbortSignal): ReturnType<ServerTool['run']>;
}

/**
 * Makes a tool from a zod schema, which both describes the input to the model and checks what the model sends. Input
 * that fails the check goes back to the model as an error result that names the field.
 *
 * @example
 * ```ts
 * import { z } from 'zod';
 *
 * const roll = defineTool({
 *   name: 'roll',
 *   description: 'Rolls a die.',
 *   input: z.object({ sides: z.int().min(2).default(6) }),
 *   run: ({ sides }) => String(1 + Math.floor(Math.random() * sides)),
 * });
 * ```
 */
export function defineTool<Input>(tool: ToolDefinition<Input>): ServerTool {
  const { $schema: _, ...input_schema } = z.toJSONSchema(tool.input, { io: 'input' });
  if (input_schema.type !== 'object') throw new Error(`the "input" of the tool ${tool.name} must be a z.object`);
  return {
    name: tool.name,
    description: tool.description,
    input_schema,
    run: async (input, signal) => tool.run(parseOptions(tool.input, input), signal),
  };
}

/** The fields of a `tool_result` block, without its type and the id of its call. */
export interface ServerToolResult {
  content: Block[];
  is_error?: true;
}

export function toErrorResult(reason: string): ServerToolResult {
  return { content: truncateResult([textBlock(reason)]), is_error: true };
}

/**
 * Runs a tool, and turns a failure into an error result. It waits no longer than `timeoutMs`, even if the tool ignores
 * its signal. It throws only when the client has hung up.
 */
export async function runTool(
  tool: ServerTool,
  input: JsonObject,
  timeoutMs: number,
  hangUp: AbortSignal,
): Promise<ServerToolResult> {
  hangUp.throwIfAborted();
  const controller = new AbortController();
  const timeoutError = new Error(`${tool.name} did not finish in ${timeoutMs} ms. It may have done part of its work.`);
  const timer = setTimeout(() => controller.abort(timeoutError), timeoutMs);
  const onHangUp = (): void => controller.abort(hangUp.reason);
  hangUp.addEventListener('abort', onHangUp);
  try {
    const content = await new Promise((resolve, reject) => {
      controller.signal.addEventListener('abort', () => reject(controller.signal.reason));
      Promise.resolve(tool.run(input, controller.signal)).then(resolve, reject);
    });
    const [message] = parseRequest({ messages: [{ role: 'user', content: content ?? '' }] }).messages;
    return { content: truncateResult(blocksOf(message?.content)) };
  } catch (error) {
    hangUp.throwIfAborted();
    return toErrorResult(errorMessage(error));
  } finally {
    clearTimeout(timer);
    hangUp.removeEventListener('abort', onHangUp);
  }
}

/** Cuts a result down to the limits, and tells the model what was left out. It never returns an empty list. */
function truncateResult(blocks: Block[]): Block[] {
  let textLeft = MAX_RESULT_TEXT_LENGTH;
  let mediaLeft = MAX_RESULT_MEDIA_LENGTH;
  const kept = blocks.flatMap((block): Block[] => {
    if (block.type !== 'text') {
      const size = JSON.stringify(block).length;
      if (size > mediaLeft) return [textBlock(`[Left out for its size: one ${block.type}]`)];
      mediaLeft -= size;
      return [block];
    }
    // The cut must not leave half of a surrogate pair.
    const text = block.text.slice(0, Math.max(0, textLeft)).replace(/[\ud800-\udbff]$/, '');
    textLeft -= block.text.length;
    return text.trim() ? [{ ...block, text }] : [];
  });
  if (textLeft < 0) kept.push(textBlock(`[Left out: the last ${-textLeft} characters. Ask for less at a time.]`));
  return kept.length > 0 ? kept : [textBlock('(no output)')];
}
