import type { Events } from '../messages/events.js';
import type { JsonObject } from '../messages/json.js';
import type { Block } from '../messages/request.js';
import type { Context, Next } from './plugin.js';

/** A tool that the router runs itself. */
export interface ServerTool {
  name: string;
  description: string;
  input_schema: JsonObject;
  /** What it throws goes to the model as an error result. `input` is the model's, and has not been checked. */
  run(input: JsonObject, signal: AbortSignal): Promise<string | Block[]> | string | Block[];
}

export interface ToolLoopOptions {
  maxSteps?: number;
  timeoutMs?: number;
}

/** For a plugin's `handle`: offers `tools` to the model, runs its calls of them, and shows the client the rest. */
export function runToolLoop(_ctx: Context, next: Next, _tools: ServerTool[], _options: ToolLoopOptions = {}): Events {
  return next();
}
