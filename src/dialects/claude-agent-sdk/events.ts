// Converts the SDK's messages to the stream events of one Messages reply.
import type { ModelUsage, SDKMessage, SDKResultMessage } from '@anthropic-ai/claude-agent-sdk';
import type { RouterError } from '../../base/errors.js';
import { TargetError } from '../../base/target-error.js';
import type { AddNote } from '../../messages/notes.js';
import { parseProviderError } from '../errors/provider-error.js';

type SdkMessages = AsyncIterable<SDKMessage>;

/**
 * Yields the events of the model's first reply. Returning at the end of that reply stops Claude Code before it can act
 * on the tool calls.
 */
export async function* toModelEvents(messages: SdkMessages): AsyncGenerator<object> {
  let started = false;
  for await (const message of messages) {
    if (message.type === 'result') throw toResultError(message);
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
export async function* toAgentEvents(messages: SdkMessages, note: AddNote): AsyncGenerator<object> {
  let turnText = '';
  let separator = '';
  for await (const message of messages) {
    if (message.type === 'result') return yield* toFinalEvents(message, note);
    if (message.type !== 'stream_event' || message.parent_tool_use_id) continue;
    const { event } = message;
    if (event.type === 'message_start') turnText = '';
    if (event.type === 'content_block_delta' && event.delta.type === 'text_delta') turnText += event.delta.text;
    if (event.type === 'message_delta' && turnText) {
      yield { type: 'content_block_start', index: 0, content_block: { type: 'text', text: separator + turnText } };
      turnText = '';
      separator = '\n\n';
    }
  }
}

function* toFinalEvents(result: SDKResultMessage, note: AddNote): Generator<object> {
  const sumTokens = (field: keyof ModelUsage & `${string}putTokens`): number =>
    Object.values(result.modelUsage).reduce((sum, usage) => sum + (usage[field] ?? 0), 0);
  const usage = {
    input_tokens: sumTokens('inputTokens'),
    output_tokens: sumTokens('outputTokens'),
    cache_read_input_tokens: sumTokens('cacheReadInputTokens'),
    cache_creation_input_tokens: sumTokens('cacheCreationInputTokens'),
  };
  // Usage is reported before any error is thrown, because the turns before the failure were billed.
  yield { type: 'message_delta', usage };
  const ranOut = result.subtype === 'error_max_turns';
  if (ranOut) note('info', 'the agent ran out of turns before it had finished. Raise agent.maxTurns');
  else if (result.is_error) throw toResultError(result);
  const reason =
    result.stop_reason === 'refusal' || result.stop_reason === 'max_tokens' ? result.stop_reason : 'end_turn';
  yield { type: 'message_delta', delta: { stop_reason: ranOut ? 'max_tokens' : reason } };
}

function toResultError(result: SDKResultMessage): RouterError {
  if (!result.is_error) return new TargetError('provider', 'ended without a whole reply. Try again.');
  const errorText = result.subtype === 'success' ? result.result : result.errors.join('; ');
  const status = (result.subtype === 'success' && result.api_error_status) || undefined;
  if (status === 401 || /not logged in|run \/login/i.test(errorText)) {
    return new TargetError('auth', `is not logged in (${errorText}). Run "claude" and log in, or give it an apiKey.`);
  }
  return parseProviderError(
    { message: errorText },
    status ?? (/prompt is too long/i.test(errorText) ? 400 : undefined),
  );
}
