// Tools that run in the router: the model calls them, gets their results and goes on, all within one reply.

import { RouterError } from '../../base/errors.js';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { collectMessage } from '../../messages/collect.js';
import { type Events, NO_USAGE, type ReplyEvent, type Stop, type ToolCall, type Usage } from '../../messages/events.js';
import { type MessagesRequest, textOf } from '../../messages/request.js';
import type { CarriedEntry } from '../../messages/signature.js';
import { isSearchRequest } from '../../messages/tools.js';
import type { Context, Next } from '../plugin.js';
import { expandSteps, isStepsEntry, packSteps, parseStep, type ToolLoopStep, toStepMessages } from './hidden-steps.js';
import { runTool, type ServerTool, type ServerToolResult, toErrorResult } from './server-tool.js';

/** The model's call of one of the client's tools, as `intercept` sees it. */
export type ClientCall = ToolCall & {
  /** The parsed arguments. The object is empty if they are not a JSON object. */
  input: JsonObject;
};

/** The options of `runToolLoop`. A reply that reaches `maxSteps` or `totalMs` says so, and stops with `max_tokens`. */
export interface ToolLoopOptions {
  /** How many times the model may be asked for one reply. The default is 25. */
  maxSteps?: number;
  /** How long one tool call may take before it gets an error result. The default is 5 minutes. */
  callTimeoutMs?: number;
  /** The time after which no further tool call or step starts. The default is 30 minutes. */
  totalMs?: number;
  /**
   * Sees each call of a client's tool. If it returns text, the model gets that text as the call's error result, and the
   * client never sees the call.
   */
  intercept?(call: ClientCall): string | undefined | Promise<string | undefined>;
}

/** The model's reply in one step of the loop. */
interface StepReply {
  /** The events that have already gone to the client, such as text and thinking. */
  forwarded: ReplyEvent[];
  calls: ToolCall[];
  carried: CarriedEntry[];
  /** This step's usage, plus the output and the cost of the earlier steps. */
  usage: Usage;
  stop: Stop;
}

/**
 * Offers `tools` to the model, runs its calls of them, and asks it again until it is done. The client gets one reply,
 * with the text and thinking of every step and the calls of its own tools.
 *
 * Use it in `handle`. Call it on every turn, even with no tools, since it also restores earlier steps to the history.
 *
 * - The tools follow the client's, sorted by name. None is offered to a web search request, or when `tool_choice` forces
 *   another tool. To a later plugin's loop, the tools of an earlier one are the client's.
 * - Calls run one at a time, and never from a cut reply. A result is cut at 100,000 characters and 4 MB of media.
 * - The steps are carried in the transcript. Past 1 MB the largest results are left out, with a note. If the client
 *   loses the state, the model sees the turn as the client did.
 * - The client's usage is the last step's input and the output of all steps. The history counts every step in full.
 * - If the provider fails after a tool has run, the request fails, and a client that retries may have it run again.
 *
 * @example
 * ```ts
 * const clock: ServerTool = {
 *   name: 'clock',
 *   description: 'Gives the date and time in UTC.',
 *   input_schema: { type: 'object', properties: {} },
 *   run: () => new Date().toISOString(),
 * };
 *
 * export default { name: 'clock', handle: (ctx, next) => runToolLoop(ctx, next, [clock]) } satisfies Plugin;
 * ```
 */
export async function* runToolLoop(
  ctx: Context,
  next: Next,
  tools: ServerTool[],
  { maxSteps = 25, callTimeoutMs = 300_000, totalMs = 1_800_000, intercept }: ToolLoopOptions = {},
): Events {
  const offered = selectTools(ctx.request, tools);
  const deadline = performance.now() + totalMs;
  const isPastDeadline = (): boolean => performance.now() >= deadline;

  /** Returns the result of a tool call, or `undefined` if the client is to run the call. */
  async function answerCall(call: ToolCall, stop: Stop): Promise<ServerToolResult | undefined> {
    const tool = offered.get(call.name);
    const input = parseInput(call);
    if (!tool) {
      const interception = await intercept?.({ ...call, input: input ?? {} });
      if (interception === undefined) return undefined;
      ctx.note(`kept a call of ${call.name} from the client`);
      return toErrorResult(interception);
    }
    if (!isComplete(stop)) return toErrorResult('Not run, since the reply that made this call was cut short.');
    if (!input) return toErrorResult('Not run, since the arguments are not a JSON object. Call it again.');
    if (isPastDeadline()) return toErrorResult('Not run, since the time for this reply is up.');
    const result = await runTool(tool, input, callTimeoutMs, ctx.signal);
    ctx.note(`${tool.name} ${result.is_error ? 'failed' : 'ran'} in the router`);
    return result;
  }

  const steps: ToolLoopStep[] = [];
  let request = createFirstRequest(ctx, offered);
  let usage: Usage = NO_USAGE;
  for (;;) {
    const reply = yield* relayStep(next(request), usage);
    const results: (ServerToolResult | undefined)[] = [];
    for (const call of reply.calls) results.push(await answerCall(call, reply.stop));
    const clientCalls = reply.calls.filter((_, index) => !results[index]);
    const hasRouterResults = results.some(Boolean);
    if (!hasRouterResults && steps.length === 0) return yield* toFinalEvents(reply.carried, clientCalls, reply.stop);

    const step = await createStep(reply, results, request);
    steps.push(step);
    if (!hasRouterResults || clientCalls.length > 0 || !isComplete(reply.stop)) {
      return yield* toFinalEvents([...reply.carried, packSteps(ctx, steps)], clientCalls, reply.stop);
    }

    // State for one target and an inner loop's steps belong to this step alone, and are stored inside it. Any other
    // carried state goes on to the client.
    yield* toCarryEvents(reply.carried.filter((entry) => entry.target === undefined && !isStepsEntry(entry)));
    if (reply.forwarded.length > 0) yield { type: 'border' };
    // Clients join text blocks with nothing between them. The writer drops this break if no more text follows.
    if (textOf(step.said)) yield { type: 'text', text: '\n\n' };
    if (steps.length >= maxSteps || isPastDeadline()) {
      const limit = steps.length >= maxSteps ? `${maxSteps} steps` : `${totalMs} ms`;
      ctx.note(`stopped at the limit of ${limit}`);
      yield { type: 'text', text: `[Not finished: the plugin ${ctx.name} reached its limit of ${limit}.]` };
      // Clients read `max_tokens` as a reply that was cut short. Unlike an error, it keeps the work done so far.
      return yield* toFinalEvents([packSteps(ctx, steps)], [], { type: 'stop', reason: 'max_tokens' });
    }
    usage = reply.usage;
    request = createNextRequest(step, request, ctx.request);
  }
}

/**
 * Returns the tools to offer, by name. They are sorted because tools are at the start of the prompt, where a change of
 * order would make the provider's prompt cache miss.
 */
function selectTools(request: MessagesRequest, tools: ServerTool[]): Map<string, ServerTool> {
  const taken = new Set(request.tools?.map(({ name }) => name));
  const free = isSearchRequest(request) ? [] : tools.filter(({ name }) => !taken.has(name));
  const choice = request.tool_choice;
  if (choice?.type === 'tool' && !free.some(({ name }) => name === choice.name)) return new Map();
  return new Map(free.sort((a, b) => (a.name < b.name ? -1 : 1)).map((tool) => [tool.name, tool]));
}

function createFirstRequest(ctx: Context, offered: Map<string, ServerTool>): MessagesRequest {
  const { request } = ctx;
  const added = [...offered.values()].map(({ name, description, input_schema }) => ({
    name,
    description,
    input_schema,
  }));
  return {
    ...request,
    messages: expandSteps(ctx, request.messages),
    ...(added.length > 0 && { tools: [...(request.tools ?? []), ...added] }),
  };
}

function createNextRequest(step: ToolLoopStep, request: MessagesRequest, original: MessagesRequest): MessagesRequest {
  const extended = { ...request, messages: [...request.messages, ...toStepMessages(step)] };
  // A `tool_choice` that only the router's tools can satisfy would never let the loop end, so it becomes `auto`.
  const choice = original.tool_choice;
  const clientTools = original.tools ?? [];
  const forcesRouterTool =
    choice?.type === 'tool'
      ? !clientTools.some(({ name }) => name === choice.name)
      : choice?.type === 'any' && clientTools.length === 0;
  return forcesRouterTool ? { ...extended, tool_choice: { type: 'auto' } } : extended;
}

/**
 * Yields the events that the client may see at once, and returns the step's reply. Tool calls, carried state and the
 * stop are held back, because what happens to them depends on whether this step is the last.
 */
async function* relayStep(events: Events, earlierUsage: Usage): AsyncGenerator<ReplyEvent, StepReply> {
  const reply: Omit<StepReply, 'stop'> = { forwarded: [], calls: [], carried: [], usage: earlierUsage };
  let stop: Stop | undefined;
  for await (const event of events) {
    if (event.type === 'stop') stop = event;
    else if (event.type === 'carry') reply.carried.push(event.entry);
    else if (event.type === 'toolCall') reply.calls.push(event);
    else if (event.type === 'block' && event.block.type === 'tool_use') {
      const { id, name, input } = event.block;
      reply.calls.push({ type: 'toolCall', id, name, arguments: JSON.stringify(input ?? {}) });
    } else if (event.type === 'usage') {
      reply.usage = { ...event.usage, output: earlierUsage.output + event.usage.output };
      if (earlierUsage.costUsd) reply.usage.costUsd = earlierUsage.costUsd + (event.usage.costUsd ?? 0);
      yield { type: 'usage', usage: reply.usage };
    } else {
      reply.forwarded.push(event);
      yield event;
    }
  }
  if (!stop) throw new RouterError('plugin', 'The reply ended without a "stop" event.');
  return { ...reply, stop };
}

async function createStep(
  reply: StepReply,
  callResults: (ServerToolResult | undefined)[],
  request: MessagesRequest,
): Promise<ToolLoopStep> {
  const calls = reply.calls.map((call) => (parseInput(call) ? call : { ...call, arguments: '{}' }));
  const { content } = await collectMessage(
    [...reply.forwarded, ...toFinalEvents(reply.carried, calls, reply.stop)],
    request,
  );
  const results = content
    .filter((block) => block.type === 'tool_use')
    .flatMap(({ id }, index) =>
      callResults[index] ? { type: 'tool_result', tool_use_id: id, ...callResults[index] } : [],
    );
  return parseStep({ said: content, results });
}

function toFinalEvents(carried: (CarriedEntry | undefined)[], calls: ToolCall[], stop: Stop): ReplyEvent[] {
  return [...toCarryEvents(carried), ...calls, stop];
}

function toCarryEvents(entries: (CarriedEntry | undefined)[]): ReplyEvent[] {
  return entries.flatMap((entry) => (entry ? { type: 'carry', entry } : []));
}

function parseInput(call: ToolCall): JsonObject | undefined {
  const input = parseJson(call.arguments || '{}');
  return isObject(input) ? input : undefined;
}

/** Whether the model finished its reply. The tool calls of a reply that was cut short must not run. */
function isComplete({ reason }: Stop): boolean {
  return reason === 'tool_use' || reason === 'end_turn';
}
