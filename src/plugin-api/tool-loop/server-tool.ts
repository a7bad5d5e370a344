import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import { parseOptions } from '../../base/validation.js';
import { parseRequest } from '../../messages/parse-request.js';
import { type Block, blocksOf, textBlock } from '../../messages/request.js';

const MAX_RESULT_TEXT_LENGTH = 100_000;
/** For images and the like, as JSON. */
const MAX_RESULT_MEDIA_LENGTH = 4 * 1024 * 1024;

/** A tool that the router runs itself. */
export interface ServerTool {
  name: string;
  description: string;
  input_schema: JsonObject;
  /** What it throws goes to the model as an error result. `input` is the model's, and has not been checked. */
  run(input: JsonObject, signal: AbortSignal): Promise<string | Block[]> | string | Block[];
}

export interface ToolDefinition<Input> {
  name: string;
  description: string;
  /** A `z.object`. */
  input: z.ZodType<Input>;
  run(input: Input, signal: AbortSignal): ReturnType<ServerTool['run']>;
}

/** A tool whose one schema both tells the model what to send and checks what it sent. */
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

/** A tool result that has no call's id yet. */
export interface ServerToolResult {
  content: Block[];
  is_error?: true;
}

export function toErrorResult(reason: string): ServerToolResult {
  return { content: truncateResult([textBlock(reason)]), is_error: true };
}

/** Waits no longer than `timeoutMs`, even for a tool that ignores its signal. It throws only on a hang-up. */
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
