// What Claude Code has to be told of a provider's reply to its login, or to a request that lacked one.

import { RouterError } from '../../base/errors.js';
import type { Provider } from '../../config/config.js';
import { ProviderError } from '../../dialects/errors/provider-error.js';
import { type ErrorHeaders, formatWait, parseLeadingNumber } from '../../dialects/errors/wait.js';
import type { Target } from '../../models/target.js';
import type { Exchange } from '../exchange.js';
import { forwardsLogin } from './credentials.js';

/** Anthropic reports the use of a plan in headers with this prefix. Claude Code's warnings come from them. */
const PLAN_HEADER = 'anthropic-ratelimit-unified-';

/** Claude Code renews its login when it gets a 401, so this error must reach it, and no other target is tried. */
export class ExpiredLoginError extends ProviderError {}

export function pickPlanHeaders(headers: ErrorHeaders): Record<string, string> {
  const entries = Object.entries(headers).filter(([name]) => name.startsWith(PLAN_HEADER));
  return Object.fromEntries(entries.map(([name, value]) => [name, String(value)]));
}

export function createMissingLoginError({ id, provider }: Target): RouterError {
  return new RouterError(
    'auth',
    `${id} runs on Claude Code's own login, as launch.login says, and this request has none. Start Claude Code with \`ccr code\`, or run \`ccr activate\` again. For other clients and for plugins, add another target, or give "${provider}" an apiKey.`,
  );
}

/** Rewords the error of a provider with `forwardAuth`, whose usual advice is about an `apiKey` that was not sent. */
export function explainCredentialError(
  error: RouterError,
  exchange: Exchange,
  provider: Provider,
  planHeaders: Record<string, string> = {},
): RouterError {
  if (!provider.forwardAuth || !(error instanceof ProviderError)) return error;
  if (forwardsLogin(exchange, provider)) return explainLoginError(error, planHeaders);
  if (error.kind !== 'auth' || provider.keys.length > 0) return error;
  const { login } = exchange.loadedConfig.config.launch;
  error.message += login
    ? ` It has no apiKey, and launch.login sends Claude Code's login only to "${login}".`
    : ` It has no apiKey. To send it Claude Code's own login, set launch.login to "${provider.name}", and run \`ccr code\` or \`ccr activate\` again.`;
  return error;
}

function explainLoginError(error: ProviderError, planHeaders: Record<string, string>): RouterError {
  const quote = `(HTTP ${error.httpStatus ?? 200}): ${error.providerText.replace(/[.\s]+$/, '')}.`;
  const refusal = `refused Claude Code's login ${quote} If that goes on, run /login.`;
  if (error.httpStatus === 401) return new ExpiredLoginError('auth', refusal, error);
  if (error.kind === 'auth') return new ProviderError('auth', refusal, error);
  if (error.httpStatus !== 429 || planHeaders[`${PLAN_HEADER}status`] !== 'rejected') return error;

  // This stays a 429, whatever its words, because only then does Claude Code show its own message about the limit.
  const untilResetMs = parseLeadingNumber(planHeaders[`${PLAN_HEADER}reset`]) * 1000 - Date.now();
  const retryAfterMs = untilResetMs > 0 ? untilResetMs : error.retryAfterMs;
  const reset = retryAfterMs ? ` It resets in about ${formatWait(retryAfterMs)}.` : '';
  return new ProviderError('rateLimit', `has reached the plan's limit ${quote}${reset}`, { ...error, retryAfterMs });
}
