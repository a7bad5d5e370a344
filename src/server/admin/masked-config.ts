// Masks the config file's content for display, without expanding variables. A value is masked unless its place is known
// to be harmless, so an API key under a misspelled name stays hidden too.

import { isObject } from '../../base/json.js';
import { ROLES } from '../../config/roles.js';
import { maskSecrets } from '../../config/secrets.js';

export const MASK = '***';

// The patterns below match a place whose parts are joined by slashes, such as `providers/groq/apiKey/0`.
const OPTIONAL_INDEX = '(/\\d+)?';
const POOL = `(/(targets|balance|order|ignore|allowFallbacks|requireParameters|dataCollection|quantizations))?${OPTIONAL_INDEX}`;
/** A plugin is listed as its name or as `[name, options]`. This matches the name, and never the options. */
const PLUGIN_NAME = '/\\d+(/0)?';
const PROVIDER = 'providers/[^/]+';
const MODEL = `${PROVIDER}/models/[^/]+`;

const createPlacePattern = (...places: string[]): RegExp => new RegExp(`^(${places.join('|')})$`);

const HARMLESS_PLACES = createPlacePattern(
  '\\$schema|version|log/level|history/(enabled|baseline|max[A-Z]\\w*)',
  'launch/(program|programs/[^/]+|whenFull|login)',
  `server/(host|port|cors|heartbeatMs|sendTimeoutMs|drainDelayMs|maxConcurrent)${OPTIONAL_INDEX}`,
  `server/keys/[^/]+/(allow|requestsPerMinute|dailyBudgetUsd)${OPTIONAL_INDEX}`,
  `router/(${ROLES.join('|')}|rules/\\d+/use)${POOL}`,
  'router/(longContextThreshold|retries|rules/\\d+/when/(model|minTools|maxTools|minTokens|agent))',
  `${PROVIDER}/(preset|api|forwardAuth|ca|stream|probe|maxConcurrent|timeouts/\\w+Ms|agent/(cwd|allowedTools|maxTurns))${OPTIONAL_INDEX}`,
  `${MODEL}/(contextWindow|maxInput|maxOutput|vision|tools|search|effort|price/((tiers|peakHours)/\\d+/)?\\w+|quantization|collectsData|parameters)${OPTIONAL_INDEX}`,
  `(${PROVIDER}|${MODEL})/quirks/(\\w+|thinkingBudget/(min|max))${OPTIONAL_INDEX}`,
  `(plugins|(${PROVIDER}|${MODEL})/transformers)${PLUGIN_NAME}`,
);
const URL_PLACES = createPlacePattern('redis', `${PROVIDER}/(baseUrl|proxy)`);

export function maskConfig(content: unknown, secrets: string[]): unknown {
  const mask = (value: unknown, path: string[]): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => mask(item, [...path, String(index)]));
    if (isObject(value)) {
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [maskSecrets(key, secrets), mask(item, [...path, key])]),
      );
    }
    const place = path.map((key) => key.replaceAll('/', '_')).join('/');
    if (typeof value !== 'string') return typeof value === 'boolean' || HARMLESS_PLACES.test(place) ? value : MASK;
    // A value that is only a reference to a variable shows the variable's name, which is no secret.
    if (HARMLESS_PLACES.test(place) || /^\$\{\w+\}$/.test(value)) return maskSecrets(value, secrets);
    return URL_PLACES.test(place) ? maskSecrets(maskUrl(value), secrets) : MASK;
  };
  return mask(content, []);
}

/**
 * Masks a URL's credentials and query. It uses a pattern, because `new URL` fails on a URL that has a variable or an
 * unescaped password.
 */
function maskUrl(url: string): string {
  const [, scheme, credentials, address, query] =
    /^([a-z][\w+.-]*:\/\/)([^?#]*@)?([^?#@]*)([?#][^@]*)?$/i.exec(url) ?? [];
  return scheme ? `${scheme}${credentials ? `${MASK}@` : ''}${address}${query ? `?${MASK}` : ''}` : MASK;
}
