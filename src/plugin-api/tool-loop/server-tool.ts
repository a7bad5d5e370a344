import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import { parseOptions } from '../../base/validation.js';
import { parseRequest } from '../../messages/parse-request.js';
import { type Block, blocksOf, textBlock } from '../../messages/request.js';

const MOST_CHARACTERS = 100_000;
/** For images and the like, as JSON. */
const MOST_MEDIA_CHARACTERS = 4 * 1024 * 1024;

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
export interface Outcome {
  content: Block[];
  is_error?: true;
}

export function failed(reason: string): Outcome {
  return { content: bounded([textBlock(reason)]), is_error: true };
}

/** Waits no longer than `timeoutMs`, even for a tool that ignores its signal. It throws only on a hang-up. */
export async function runTool(
  tool: ServerTool,
  input: JsonObject,
  timeoutMs: number,
  hangUp: AbortSignal,
): Promise<Outcome> {
  hangUp.throwIfAborted();
  const limit = new AbortController();
  const late = new Error(`${tool.name} did not finish in ${timeoutMs} ms. It may have done part of its work.`);
  const timer = setTimeout(() => limit.abort(late), timeoutMs);
  const giveUp = (): void => limit.abort(hangUp.reason);
  hangUp.addEventListener('abort', giveUp);
  try {
    const content = await new Promise((resolve, reject) => {
      limit.signal.addEventListener('abort', () => reject(limit.signal.reason));
      Promise.resolve(tool.run(input, limit.signal)).then(resolve, reject);
    });
    const [message] = parseRequest({ messages: [{ role: 'user', content: content ?? '' }] }).messages;
    return { content: bounded(blocksOf(message?.content)) };
  } catch (error) {
    hangUp.throwIfAborted();
    return failed(errorMessage(error));
  } finally {
    clearTimeout(timer);
    hangUp.removeEventListener('abort', giveUp);
  }
}

function bounded(blocks: Block[]): Block[] {
  let textRoom = MOST_CHARACTERS;
  let mediaRoom = MOST_MEDIA_CHARACTERS;
  const kept = blocks.flatMap((block): Block[] => {
    if (block.type !== 'text') {
      const size = JSON.stringify(block).length;
      if (size > mediaRoom) return [textBlock(`[Left out for its size: one ${block.type}]`)];
      mediaRoom -= size;
      return [block];
    }
    // The cut must not leave half of a surrogate pair.
    const text = block.text.slice(0, Math.max(0, textRoom)).replace(/[\ud800-\udbff]$/, '');
    textRoom -= block.text.length;
    return text.trim() ? [{ ...block, text }] : [];
  });
  if (textRoom < 0) kept.push(textBlock(`[Left out: the last ${-textRoom} characters. Ask for less at a time.]`));
  return kept.length > 0 ? kept : [textBlock('(no output)')];
}
