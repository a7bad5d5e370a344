import {
  blocksOf,
  isObject,
  type Message,
  type Plugin,
  parseOptions,
  type ToolResultBlock,
  type ToolUseBlock,
  textOf,
} from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z.strictObject({
  /** The target that takes a turn in which the model is stuck. */
  escalateTo: z
    .string()
    .regex(/^[^,]+,.+$/, 'must be a target, written "provider,model"')
    .optional(),
});

const READ_AGAIN =
  '<system-reminder>The edit failed. Read the file again before you retry, and copy the text to replace ' +
  'exactly as it stands there.</system-reminder>';
const STOP_AND_ASK =
  '<system-reminder>This same call has failed twice running. Do not repeat it. Stop, say what went wrong, ' +
  'and ask the user how to go on.</system-reminder>';

const EDIT_TOOLS = ['Edit', 'MultiEdit', 'NotebookEdit'];

/** How Claude Code opens the result of a call that was not let run. A command's own output may say such things later. */
const NOT_RUN = [
  /^The user (doesn.t|does not) want to/,
  /^(The )?user (has )?(rejected|denied|declined)/i,
  /^\[(Request|Tool use) interrupted/,
  /^Claude requested permissions? to/,
  /^Permission (to|for) .*denied/s,
  /^This .{0,60}requires? approval/,
  /^(Cancelled: parallel tool call|Sibling tool call errored)/,
];

/** Tells a model that is going round in circles what to do instead. */
export default (given: unknown): Plugin => {
  const { escalateTo } = parseOptions(options, given);
  return {
    name: 'loop-guard',
    handle(ctx, next) {
      const latest = addNotes(ctx.request.messages);
      if (latest.has(READ_AGAIN)) ctx.note('told the model to read the file again after a failed edit');
      if (!latest.has(STOP_AND_ASK)) return next();
      ctx.note('told the model to stop repeating a call that fails');
      // A summary of a stuck conversation is not itself a stuck turn.
      if (!escalateTo || ctx.kind === 'compaction') return next();
      ctx.note(`sent the stuck turn to ${escalateTo}`);
      return next(ctx.request, { target: escalateTo });
    },
  };
};

/** Notes each failed result by what came before it alone. Returns the notes that the model has yet to answer. */
function addNotes(messages: Message[]): Set<string> {
  let failedBefore = new Set<string>();
  let failed = new Set<string>();
  let notes = new Set<string>();
  for (const step of stepsOf(messages)) {
    [failedBefore, failed, notes] = [failed, new Set(), new Set()];
    const blocks = step.flatMap(({ content }) => blocksOf(content));
    const calls = new Map(blocks.filter((block) => block.type === 'tool_use').map((call) => [call.id, call]));
    for (const result of blocks.filter((block) => block.type === 'tool_result')) {
      const call = calls.get(result.tool_use_id);
      if (!call || !isFailure(result)) continue;
      const identity = identityOf(call);
      failed.add(identity);
      const note = failedBefore.has(identity) ? STOP_AND_ASK : EDIT_TOOLS.includes(call.name) && READ_AGAIN;
      if (!note) continue;
      attach(note, result);
      notes.add(note);
    }
  }
  return notes;
}

/** Each reply of the model, with all that answered it. */
function stepsOf(messages: Message[]): Message[][] {
  const steps: Message[][] = [];
  for (const message of messages.filter(({ role }) => role !== 'system')) {
    const step = steps.at(-1);
    if (step && (message.role === 'user' || step.at(-1)?.role === 'assistant')) step.push(message);
    else steps.push([message]);
  }
  return steps;
}

function isFailure({ is_error, content }: ToolResultBlock): boolean {
  if (!is_error) return false;
  const opening = textOf(content).replace(/^\s*(<tool_use_error>)?/, '');
  return !NOT_RUN.some((pattern) => pattern.test(opening));
}

function identityOf({ name, input }: ToolUseBlock): string {
  return JSON.stringify([name, input], (_key, value: unknown) =>
    isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value,
  );
}

function attach(note: string, result: ToolResultBlock): void {
  // An escalated turn may pass a second guard.
  if (textOf(result.content).endsWith(note)) return;
  result.content =
    typeof result.content === 'string'
      ? `${result.content}\n\n${note}`
      : [...blocksOf(result.content), { type: 'text', text: note }];
}
