// Converts the SDK's messages to the stream events of one Messages reply.
import type { ModelUsage, SDKMessage, SDKResultMessage } from '@anthropic-ai/claude-agent-sdk';
import type { RouterError } from '../../base/errors.js';
import { TargetError } from '../../base/target-error.js';
import type { AddNote } from '../../messages/notes.js';
import { parseProviderError } from '../provider-error.js';

type Messages = AsyncIterable<SDKMessage>;

/**
 * Yields the events of the model's first reply. Returning at the end of that reply stops Claude Code before it can act
 * on the tool calls.
 */
export async function* modelEvents(messages: Messages): AsyncGenerator<object> {
  let started = false;
  for await (const message of messages) {
    if (message.type === 'result') throw failureOf(message);
    if (message.type !== 'stream_event') continue;
    const { event } = message;
    if (event.type === 'message_start' && started) throw new TargetError('provider', 'broke off its reply. Try again.');
    started = true;
    yield event;
    if (event.type === 'message_delta' && event.delta.stop_reason) return;
  }
}

/**
 * Yields the text of all the agent's turns, without its tool calls. A turn's text is held back until the turn is
 * complete, because Claude Code may retry it.
 */
export async function* agentEvents(messages: Messages, note: AddNote): AsyncGenerator<object> {
  let said = '';
  let gap = '';
  for await (const message of messages) {
    if (message.type === 'result') return yield* endingOf(message, note);
    if (message.type !== 'stream_event' || message.parent_tool_use_id) continue;
    const { event } = message;
    if (event.type === 'message_start') said = '';
    if (event.type === 'content_block_delta' && event.delta.type === 'text_delta') said += event.delta.text;
    if (event.type === 'message_delta' && said) {
      yield { type: 'content_block_start', index: 0, content_block: { type: 'text', text: gap + said } };
      said = '';
      gap = '\n\n';
    }
  }
}

function* endingOf(result: SDKResultMessage, note: AddNote): Generator<object> {
  const total = (field: keyof ModelUsage & `${string}putTokens`): number =>
    Object.values(result.modelUsage).reduce((sum, usage) => sum + (usage[field] ?? 0), 0);
  const usage = {
    input_tokens: total('inputTokens'),
    output_tokens: total('outputTokens'),
    cache_read_input_tokens: total('cacheReadInputTokens'),
    cache_creation_input_tokens: total('cacheCreationInputTokens'),
  };
  // Usage is reported before any error is thrown, because the turns before the failure were billed.
  yield { type: 'message_delta', usage };
  const ranOut = result.subtype === 'error_max_turns';
  if (ranOut) note('info', 'the agent ran out of turns before it had finished. Raise agent.maxTurns');
  else if (result.is_error) throw failureOf(result);
  const reason =
    result.stop_reason === 'refusal' || result.stop_reason === 'max_tokens' ? result.stop_reason : 'end_turn';
  yield { type: 'message_delta', delta: { stop_reason: ranOut ? 'max_tokens' : reason } };
}

function failureOf(result: SDKResultMessage): RouterError {
  if (!result.is_error) return new TargetError('provider', 'ended without a whole reply. Try again.');
  const words = result.subtype === 'success' ? result.result : result.errors.join('; ');
  const status = (result.subtype === 'success' && result.api_error_status) || undefined;
  if (status === 401 || /not logged in|run \/login/i.test(words)) {
    return new TargetError('auth', `is not logged in (${words}). Run "claude" and log in, or give it an apiKey.`);
  }
  return parseProviderError({ message: words }, status ?? (/prompt is too long/i.test(words) ? 400 : undefined));
}
