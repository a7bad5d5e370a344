// The client sees a whole tool loop as one turn. That turn carries the steps as the model saw them, and in later
// requests the steps replace the turn. Format 1 is `{ version: 1, steps: [{ said, results }] }`.
import { isObject } from '../../base/json.js';
import { parseRequest } from '../../messages/parse-request.js';
import { type Block, blocksOf, type Message, textBlock } from '../../messages/request.js';
import { type CarriedEntry, MAX_CARRIED_BYTES, readCarriedState } from '../../messages/signature.js';
import type { Context } from '../plugin.js';

const VERSION = 1;
/** The steps have an owner of their own, so that the plugin's name stays free for `ctx.carry`. */
const OWNER_PREFIX = '@steps:';
/** Half of the limit, because several loops may have to share one signature. */
const MAX_STEPS_BYTES = MAX_CARRIED_BYTES / 2;
const DROPPED_RESULT_TEXT = '[This result was too large to keep. Call the tool again if you need it.]';

/** One reply of the model and the results of its tool calls. The field names are part of the stored format. */
export interface ToolLoopStep {
  /** The model's turn, with the signature that holds its reasoning state. */
  said: Block[];
  /** The results that the router gave. A tool call that has none went to the client. */
  results: Block[];
}

export function toStepMessages({ said, results }: ToolLoopStep): Message[] {
  const turn: Message = { role: 'assistant', content: said };
  return results.length > 0 ? [turn, { role: 'user', content: results }] : [turn];
}

/**
 * Validates a step, and throws if it is malformed. New steps are parsed too, so that the provider gets the same bytes
 * for a step in this request as in later ones.
 */
export function parseStep(step: unknown): ToolLoopStep {
  const { said, results } = isObject(step) ? step : { said: undefined, results: undefined };
  const { messages } = parseRequest({ messages: [said, results].map((content) => ({ role: 'user', content })) });
  return { said: blocksOf(messages[0]?.content), results: blocksOf(messages[1]?.content) };
}

export function isStepsEntry({ owner }: CarriedEntry): boolean {
  return owner.startsWith(OWNER_PREFIX);
}

/**
 * Returns the entry that carries `steps`. If they are too large, it drops results, the largest first. If that is not
 * enough, it returns `undefined`.
 */
export function packSteps(ctx: Context, steps: ToolLoopStep[]): CarriedEntry | undefined {
  const value = structuredClone({ version: VERSION, steps });
  let excess = countJsonBytes(value) - MAX_STEPS_BYTES;
  const results = excess > 0 ? value.steps.flatMap((step) => step.results) : [];
  for (const result of results.sort((a, b) => countJsonBytes(b) - countJsonBytes(a))) {
    if (excess <= 0) break;
    excess -= countJsonBytes(result);
    result.content = [textBlock(DROPPED_RESULT_TEXT)];
    excess += countJsonBytes(result);
  }
  if (excess > 0) {
    ctx.note('the hidden steps are too large to carry, so later turns will have only their text');
    return undefined;
  }
  if (results.length > 0) ctx.note('the hidden steps are too large to carry whole, so later turns will lack results');
  return { owner: OWNER_PREFIX + ctx.name, value };
}

/** Returns the history with each turn that carries this plugin's steps replaced by those steps. */
export function expandSteps(ctx: Context, messages: Message[]): Message[] {
  return messages.flatMap((message) => {
    if (message.role !== 'assistant') return message;
    const clientBlocks = blocksOf(message.content);
    const value = readCarriedState(clientBlocks, undefined).get(OWNER_PREFIX + ctx.name);
    if (value === undefined) return message;
    const steps = unpackSteps(value);
    const last = steps?.pop();
    if (steps && last) return [...steps, substituteClientCalls(last, clientBlocks)].flatMap(toStepMessages);
    ctx.note('the hidden steps of an earlier turn cannot be read, so it goes as the client has it');
    return message;
  });
}

function unpackSteps(value: unknown): ToolLoopStep[] | undefined {
  if (!isObject(value) || value.version !== VERSION || !Array.isArray(value.steps)) return undefined;
  try {
    return value.steps.map(parseStep);
  } catch {
    return undefined;
  }
}

/**
 * Replaces a step's calls of client tools with the client's own copies. Their ids may have changed on the way to the
 * client, and the client's results refer to the ids that it saw.
 */
function substituteClientCalls({ said, results }: ToolLoopStep, clientBlocks: Block[]): ToolLoopStep {
  const answered = new Set(results.map((result) => result.tool_use_id));
  const calls = clientBlocks.filter((block) => block.type === 'tool_use');
  const substituted = said.flatMap((block): Block | Block[] =>
    block.type !== 'tool_use' || answered.has(block.id) ? block : (calls.shift() ?? []),
  );
  return { said: [...substituted, ...calls], results };
}

function countJsonBytes(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}
