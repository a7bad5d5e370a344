import { RouterError } from '../../base/errors.js';
import { getInputLimit } from '../../config/model-facts.js';
import { ProviderError } from '../../dialects/errors/provider-error.js';
import { parseOverflowSizes } from '../../dialects/errors/sizes.js';
import type { Target } from '../../models/target.js';

export interface TargetFailure {
  target: Target;
  error: RouterError;
}

/**
 * Combines the failures of a request that no target answered into one error. If any target overflowed, so does the
 * result, which makes the client compact. Otherwise the kind is that of `decisive`, or else of the first failure.
 */
export function createFinalError(failures: TargetFailure[], decisive?: RouterError): RouterError {
  const overflow = failures.find(({ error }) => error.kind === 'overflow');
  const { kind, retryAfterMs } = overflow?.error ??
    decisive ??
    failures[0]?.error ?? { kind: 'internal' as const, retryAfterMs: undefined };
  const messages = failures.map(({ error }) => error.message);
  const message =
    messages.length > 1
      ? `${messages.length} targets failed. ${messages.map((text, i) => `(${i + 1}) ${text}`).join(' ')}`
      : messages.join('');
  return new RouterError(kind, overflow ? `${formatPromptTooLong(overflow)}. ${message}` : message, { retryAfterMs });
}

/**
 * Returns Anthropic's wording for an overflow, on which Claude Code compacts. When the message has the numbers, Claude
 * Code keeps more of the recent turns.
 */
function formatPromptTooLong({ target, error }: TargetFailure): string {
  const { prompt, window = getInputLimit(target) } =
    error instanceof ProviderError ? parseOverflowSizes(error.providerText) : {};
  return prompt && window && prompt > window
    ? `prompt is too long: ${prompt} tokens > ${window} maximum`
    : 'prompt is too long';
}
