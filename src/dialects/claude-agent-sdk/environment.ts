// Builds the environment of the Claude Code process that the router starts. It keeps the user's login, and drops
// anything that would send its requests back to a ccr.

import { isObject, parseJson } from '../../base/json.js';
import { TargetError } from '../../base/target-error.js';
import type { Env } from '../../config/files.js';
import { readBodyText } from '../../transport/read-body.js';
import type { ProgramRequest } from '../dialect.js';

const HEALTH_TIMEOUT_MS = 2000;
/** Variables that were set by ccr, or by a Claude Code from whose shell the router was started. */
const NOT_INHERITED =
  /^(CCR_.*|CLAUDECODE|CLAUDE_CODE_(ENTRYPOINT|SESSION_ID|SSE_PORT|GATEWAY_HINT_HEADERS|MAX_CONTEXT_TOKENS))$/;
const GATEWAY_VARIABLES = ['ANTHROPIC_BASE_URL', 'ANTHROPIC_AUTH_TOKEN'];
/** Headers that Claude Code sets itself. */
const BUILT_IN_HEADERS = ['content-type', 'user-agent', 'x-api-key'];

export async function buildEnvironment(call: ProgramRequest): Promise<Env> {
  const { provider, headers } = call;
  const { baseUrl, proxy, network } = provider;
  if (baseUrl && (await isRouter(baseUrl, call))) {
    throw new TargetError('notSetUp', 'has a baseUrl that is a ccr, so requests could loop. Remove its baseUrl.');
  }
  const env = await getInheritedVariables(call);
  if (baseUrl) env.ANTHROPIC_BASE_URL = baseUrl.replace(/(\/v1(\/messages)?)?\/*$/, '');
  if (headers['x-api-key']) Object.assign(env, { ANTHROPIC_API_KEY: headers['x-api-key'], ANTHROPIC_AUTH_TOKEN: '' });
  if (proxy !== undefined) {
    for (const name of ['http_proxy', 'https_proxy', 'HTTP_PROXY', 'HTTPS_PROXY']) env[name] = proxy || '';
  }
  if (network.caFiles.length > 0) env.NODE_EXTRA_CA_CERTS = network.caFiles.at(-1);
  // The headers include this router's marker. If a request still loops back, the router sees the marker and refuses it.
  env.ANTHROPIC_CUSTOM_HEADERS = [
    ...(env.ANTHROPIC_CUSTOM_HEADERS?.split('\n') ?? []).filter((line) => !/^\s*x-ccr-/i.test(line)),
    ...Object.entries(headers).flatMap(([name, value]) =>
      value && !BUILT_IN_HEADERS.includes(name) ? `${name}: ${value}` : [],
    ),
  ].join('\n');
  return env;
}

async function getInheritedVariables(call: ProgramRequest): Promise<Env> {
  const { provider, config } = call;
  const variables = provider.variables();
  const routerKeys = [config.server.apiKey, ...Object.values(config.server.keys).map(({ key }) => key)];
  const entries = Object.entries(variables);
  // These variables name one of ccr's models or hold one of this router's keys, as after `ccr activate`.
  const routerVariables = entries.filter(
    ([name, value = '']) => (/MODEL/.test(name) && /(^|,)ccr-/.test(value)) || routerKeys.includes(value),
  );
  const dropped = routerVariables.map(([name]) => name);
  const gateway = variables.ANTHROPIC_BASE_URL;
  // If nothing answers at the URL, it may belong to a ccr that has stopped. It is taken for one if another `ANTHROPIC_`
  // variable is ccr's.
  if (gateway && ((await isRouter(gateway, call)) ?? dropped.some((name) => name.startsWith('ANTHROPIC_')))) {
    dropped.push(...GATEWAY_VARIABLES);
    call.note('omitted', 'kept ANTHROPIC_BASE_URL and its token from Claude Code, since they belong to a ccr');
  }
  return Object.fromEntries(entries.filter(([name]) => !NOT_INHERITED.test(name) && !dropped.includes(name)));
}

/** Asks the server's `/health` whether it is a ccr. Resolves to undefined if nothing answers. */
async function isRouter(baseUrl: string, { transport, provider }: ProgramRequest): Promise<boolean | undefined> {
  try {
    const request = { url: new URL('/health', baseUrl).href, headers: {} };
    const reply = await transport.send(provider, request, AbortSignal.timeout(HEALTH_TIMEOUT_MS));
    const health = parseJson(await readBodyText(reply.body));
    return isObject(health) && health.name === 'ccr';
  } catch {
    return undefined;
  }
}
