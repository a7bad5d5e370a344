// Tools that run in the router: the model calls them, gets their results and goes on, all within one reply.

import { RouterError } from '../../base/errors.js';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { collectMessage } from '../../messages/collect.js';
import { type Events, NO_USAGE, type ReplyEvent, type Stop, type ToolCall, type Usage } from '../../messages/events.js';
import { type MessagesRequest, textOf } from '../../messages/request.js';
import type { CarriedEntry } from '../../messages/signature.js';
import { isSearchRequest } from '../../messages/tools.js';
import type { Context, Next } from '../plugin.js';
import { expandSteps, holdsSteps, messagesOf, packSteps, parseStep, type Step } from './hidden-steps.js';
import { failed, type Outcome, runTool, type ServerTool } from './server-tool.js';

/** A call of one of the client's tools. `input` is its parsed arguments, or empty if they are not a JSON object. */
export type ClientCall = ToolCall & { input: JsonObject };

export interface ToolLoopOptions {
  /** How many times the model is asked for one reply. */
  maxSteps?: number;
  /** How long one call of a tool may take. */
  callTimeoutMs?: number;
  /** After this long, no further call or step starts. */
  totalMs?: number;
  /** Text that it returns goes to the model as the call's error result, and the client never sees the call. */
  intercept?(call: ClientCall): string | undefined | Promise<string | undefined>;
}

/** One answer of the model. */
interface Reply {
  /** Its text, thinking and the like, which the client has had. */
  shown: ReplyEvent[];
  calls: ToolCall[];
  carried: CarriedEntry[];
  /** With the output and the cost of the steps before it. */
  usage: Usage;
  stop: Stop;
}

/** For a plugin's `handle`: offers `tools` to the model, runs its calls of them, and shows the client the rest. */
export async function* runToolLoop(
  ctx: Context,
  next: Next,
  tools: ServerTool[],
  { maxSteps = 25, callTimeoutMs = 300_000, totalMs = 1_800_000, intercept }: ToolLoopOptions = {},
): Events {
  const offered = toolsToOffer(ctx.request, tools);
  const deadline = performance.now() + totalMs;
  const isLate = (): boolean => performance.now() >= deadline;

  /** Gives nothing for a call that is the client's to run. */
  async function answer(call: ToolCall, stop: Stop): Promise<Outcome | undefined> {
    const tool = offered.get(call.name);
    const input = inputOf(call);
    if (!tool) {
      const refusal = await intercept?.({ ...call, input: input ?? {} });
      if (refusal === undefined) return undefined;
      ctx.note(`kept a call of ${call.name} from the client`);
      return failed(refusal);
    }
    if (!isWhole(stop)) return failed('Not run, since the reply that made this call was cut short.');
    if (!input) return failed('Not run, since the arguments are not a JSON object. Call it again.');
    if (isLate()) return failed('Not run, since the time for this reply is up.');
    const outcome = await runTool(tool, input, callTimeoutMs, ctx.signal);
    ctx.note(`${tool.name} ${outcome.is_error ? 'failed' : 'ran'} in the router`);
    return outcome;
  }

  const steps: Step[] = [];
  let request = firstRequest(ctx, offered);
  let usage: Usage = NO_USAGE;
  for (;;) {
    const reply = yield* relay(next(request), usage);
    const outcomes: (Outcome | undefined)[] = [];
    for (const call of reply.calls) outcomes.push(await answer(call, reply.stop));
    const theirs = reply.calls.filter((_, at) => !outcomes[at]);
    const hasOurs = outcomes.some(Boolean);
    if (!hasOurs && steps.length === 0) return yield* ending(reply.carried, theirs, reply.stop);

    const step = await stepOf(reply, outcomes, request);
    steps.push(step);
    if (!hasOurs || theirs.length > 0 || !isWhole(reply.stop)) {
      return yield* ending([...reply.carried, packSteps(ctx, steps)], theirs, reply.stop);
    }

    // State for one target, and an inner loop's steps, belong to this step alone and travel inside it.
    yield* carrying(reply.carried.filter((entry) => entry.target === undefined && !holdsSteps(entry)));
    if (reply.shown.length > 0) yield { type: 'border' };
    // Clients join text blocks with nothing between. The writer drops this if no more text follows.
    if (textOf(step.said)) yield { type: 'text', text: '\n\n' };
    if (steps.length >= maxSteps || isLate()) {
      const bound = steps.length >= maxSteps ? `${maxSteps} steps` : `${totalMs} ms`;
      ctx.note(`stopped at the limit of ${bound}`);
      yield { type: 'text', text: `[Not finished: the plugin ${ctx.name} reached its limit of ${bound}.]` };
      // Clients take this reason for a cut reply, and unlike an error it keeps the work that has been done.
      return yield* ending([packSteps(ctx, steps)], [], { type: 'stop', reason: 'max_tokens' });
    }
    usage = reply.usage;
    request = requestAfter(step, request, ctx.request);
  }
}

/** By name, in an order that does not depend on the one given, since tools are at the start of the prompt. */
function toolsToOffer(request: MessagesRequest, tools: ServerTool[]): Map<string, ServerTool> {
  const taken = new Set(request.tools?.map(({ name }) => name));
  const free = isSearchRequest(request) ? [] : tools.filter(({ name }) => !taken.has(name));
  const choice = request.tool_choice;
  if (choice?.type === 'tool' && !free.some(({ name }) => name === choice.name)) return new Map();
  return new Map(free.sort((a, b) => (a.name < b.name ? -1 : 1)).map((tool) => [tool.name, tool]));
}

function firstRequest(ctx: Context, offered: Map<string, ServerTool>): MessagesRequest {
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

function requestAfter(step: Step, request: MessagesRequest, original: MessagesRequest): MessagesRequest {
  const onward = { ...request, messages: [...request.messages, ...messagesOf(step)] };
  // A choice that only the router's tools can satisfy would never let the loop end.
  const choice = original.tool_choice;
  const clientTools = original.tools ?? [];
  const isSpent =
    choice?.type === 'tool'
      ? !clientTools.some(({ name }) => name === choice.name)
      : choice?.type === 'any' && clientTools.length === 0;
  return isSpent ? { ...onward, tool_choice: { type: 'auto' } } : onward;
}

/** Passes on what the client may see at once, and holds back what depends on whether this step is the last. */
async function* relay(events: Events, before: Usage): AsyncGenerator<ReplyEvent, Reply> {
  const reply: Omit<Reply, 'stop'> = { shown: [], calls: [], carried: [], usage: before };
  let stop: Stop | undefined;
  for await (const event of events) {
    if (event.type === 'stop') stop = event;
    else if (event.type === 'carry') reply.carried.push(event.entry);
    else if (event.type === 'toolCall') reply.calls.push(event);
    else if (event.type === 'block' && event.block.type === 'tool_use') {
      const { id, name, input } = event.block;
      reply.calls.push({ type: 'toolCall', id, name, arguments: JSON.stringify(input ?? {}) });
    } else if (event.type === 'usage') {
      reply.usage = { ...event.usage, output: before.output + event.usage.output };
      if (before.costUsd) reply.usage.costUsd = before.costUsd + (event.usage.costUsd ?? 0);
      yield { type: 'usage', usage: reply.usage };
    } else {
      reply.shown.push(event);
      yield event;
    }
  }
  if (!stop) throw new RouterError('plugin', 'The reply ended without a "stop" event.');
  return { ...reply, stop };
}

async function stepOf(reply: Reply, outcomes: (Outcome | undefined)[], request: MessagesRequest): Promise<Step> {
  const calls = reply.calls.map((call) => (inputOf(call) ? call : { ...call, arguments: '{}' }));
  const { content } = await collectMessage([...reply.shown, ...ending(reply.carried, calls, reply.stop)], request);
  const results = content
    .filter((block) => block.type === 'tool_use')
    .flatMap(({ id }, at) => (outcomes[at] ? { type: 'tool_result', tool_use_id: id, ...outcomes[at] } : []));
  return parseStep({ said: content, results });
}

function ending(carried: (CarriedEntry | undefined)[], calls: ToolCall[], stop: Stop): ReplyEvent[] {
  return [...carrying(carried), ...calls, stop];
}

function carrying(entries: (CarriedEntry | undefined)[]): ReplyEvent[] {
  return entries.flatMap((entry) => (entry ? { type: 'carry', entry } : []));
}

function inputOf(call: ToolCall): JsonObject | undefined {
  const input = parseJson(call.arguments || '{}');
  return isObject(input) ? input : undefined;
}

function isWhole({ reason }: Stop): boolean {
  return reason === 'tool_use' || reason === 'end_turn';
}
