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
  /** The target to divert a request to when the model is stuck. */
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

/**
 * How Claude Code starts the result of a tool call that was refused or cancelled. The patterns are anchored, because a
 * command's own output may contain the same words further on.
 */
const NOT_RUN_PATTERNS = [
  /^The user (doesn.t|does not) want to/,
  /^(The )?user (has )?(rejected|denied|declined)/i,
  /^\[(Request|Tool use) interrupted/,
  /^Claude requested permissions? to/,
  /^Permission (to|for) .*denied/s,
  /^This .{0,60}requires? approval/,
  /^(Cancelled: parallel tool call|Sibling tool call errored)/,
];

/** Adds a reminder to a tool's result when an edit has failed, or when the model has repeated a failing tool call. */
export default (given: unknown): Plugin => {
  const { escalateTo } = parseOptions(options, given);
  return {
    name: 'loop-guard',
    handle(ctx, next) {
      const latest = addReminders(ctx.request.messages);
      if (latest.has(READ_AGAIN)) ctx.note('told the model to read the file again after a failed edit');
      if (!latest.has(STOP_AND_ASK)) return next();
      ctx.note('told the model to stop repeating a call that fails');
      // A compaction only summarises the stuck conversation, so it is not escalated.
      if (!escalateTo || ctx.kind === 'compaction') return next();
      ctx.note(`sent the stuck turn to ${escalateTo}`);
      return next(ctx.request, { target: escalateTo });
    },
  };
};

/**
 * Adds reminders to failed tool results, and returns those that the model has not yet answered. A reminder depends only
 * on earlier messages, so the history is sent the same way as it grows.
 */
function addReminders(messages: Message[]): Set<string> {
  let failedBefore = new Set<string>();
  let failed = new Set<string>();
  let reminders = new Set<string>();
  for (const round of groupIntoRounds(messages)) {
    [failedBefore, failed, reminders] = [failed, new Set(), new Set()];
    const blocks = round.flatMap(({ content }) => blocksOf(content));
    const calls = new Map(blocks.filter((block) => block.type === 'tool_use').map((call) => [call.id, call]));
    for (const result of blocks.filter((block) => block.type === 'tool_result')) {
      const call = calls.get(result.tool_use_id);
      if (!call || !isFailure(result)) continue;
      const callKey = toCallKey(call);
      failed.add(callKey);
      const reminder = failedBefore.has(callKey) ? STOP_AND_ASK : EDIT_TOOLS.includes(call.name) && READ_AGAIN;
      if (!reminder) continue;
      appendReminder(reminder, result);
      reminders.add(reminder);
    }
  }
  return reminders;
}

/** Groups the messages into rounds. A round is one reply of the model and the user messages that follow it. */
function groupIntoRounds(messages: Message[]): Message[][] {
  const rounds: Message[][] = [];
  for (const message of messages.filter(({ role }) => role !== 'system')) {
    const round = rounds.at(-1);
    if (round && (message.role === 'user' || round.at(-1)?.role === 'assistant')) round.push(message);
    else rounds.push([message]);
  }
  return rounds;
}

function isFailure({ is_error, content }: ToolResultBlock): boolean {
  if (!is_error) return false;
  const opening = textOf(content).replace(/^\s*(<tool_use_error>)?/, '');
  return !NOT_RUN_PATTERNS.some((pattern) => pattern.test(opening));
}

function toCallKey({ name, input }: ToolUseBlock): string {
  return JSON.stringify([name, input], (_key, value: unknown) =>
    isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value,
  );
}

function appendReminder(reminder: string, result: ToolResultBlock): void {
  // An escalated request may pass through a second `loop-guard`.
  if (textOf(result.content).endsWith(reminder)) return;
  result.content =
    typeof result.content === 'string'
      ? `${result.content}\n\n${reminder}`
      : [...blocksOf(result.content), { type: 'text', text: reminder }];
}
