// The config as it is written, fit to be shown. Variables are not expanded, and a value is masked unless its place is
// known to be harmless, so a key under a misspelled name stays hidden too.

import { isObject } from '../../base/json.js';
import { maskSecrets } from '../../config/secrets.js';

export const MASK = '***';

const ITEM = '(/\\d+)?';
const POOL = `(/(targets|balance|order|ignore|allowFallbacks|requireParameters|dataCollection|quantizations))?${ITEM}`;
const PLUGIN_NAME = '/\\d+(/0)?';
const PROVIDER = 'providers/[^/]+';
const MODEL = `${PROVIDER}/models/[^/]+`;

const anyOf = (...places: string[]): RegExp => new RegExp(`^(${places.join('|')})$`);

const HARMLESS = anyOf(
  'version|log/level|history/(enabled|baseline|max[A-Z]\\w*)',
  `server/(host|port|cors|heartbeatMs|drainDelayMs|maxConcurrent)${ITEM}`,
  `server/keys/[^/]+/(allow|requestsPerMinute|dailyBudgetUsd)${ITEM}`,
  `router/(default|background|think|longContext|webSearch|image|subagent|rules/\\d+/use)${POOL}`,
  'router/(longContextThreshold|retries|rules/\\d+/when/(model|minTools|maxTools|minTokens|agent))',
  `${PROVIDER}/(preset|api|forwardAuth|ca|stream|maxConcurrent|timeouts/\\w+Ms|agent/(cwd|allowedTools|maxTurns))${ITEM}`,
  `${MODEL}/(contextWindow|maxOutput|vision|tools|search|effort|price/\\w+|quantization|collectsData|parameters)${ITEM}`,
  `(${PROVIDER}|${MODEL})/quirks/\\w+${ITEM}`,
  `(plugins|(${PROVIDER}|${MODEL})/transformers)${PLUGIN_NAME}`,
);
const URLS = anyOf('redis', `${PROVIDER}/(baseUrl|proxy)`);

export function maskConfig(content: unknown, secrets: string[]): unknown {
  const mask = (value: unknown, at: string[]): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => mask(item, [...at, String(index)]));
    if (isObject(value)) {
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [maskSecrets(key, secrets), mask(item, [...at, key])]),
      );
    }
    const place = at.map((key) => key.replaceAll('/', '_')).join('/');
    if (typeof value !== 'string') return typeof value === 'boolean' || HARMLESS.test(place) ? value : MASK;
    if (HARMLESS.test(place) || /^\$\{\w+\}$/.test(value)) return maskSecrets(value, secrets);
    return URLS.test(place) ? maskSecrets(maskUrl(value), secrets) : MASK;
  };
  return mask(content, []);
}

/** Works on the text, since a URL with a variable or an unescaped password does not parse. */
function maskUrl(url: string): string {
  const [, scheme, credentials, address, query] =
    /^([a-z][\w+.-]*:\/\/)([^?#]*@)?([^?#@]*)([?#][^@]*)?$/i.exec(url) ?? [];
  return scheme ? `${scheme}${credentials ? `${MASK}@` : ''}${address}${query ? `?${MASK}` : ''}` : MASK;
}
