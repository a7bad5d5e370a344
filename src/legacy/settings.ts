// The top-level keys that concern the server, its log and the launch of Claude Code.

import type { JsonObject } from '../base/json.js';
import { didYouMean } from '../base/text.js';
import { isLoopback } from '../config/config.js';
import type { Draft } from './draft.js';
import type { OldConfig } from './schema.js';

const LEVELS = new Map([
  ['trace', 'debug'],
  ['debug', 'debug'],
  ['info', 'info'],
  ['warn', 'warn'],
  ['error', 'error'],
  ['fatal', 'error'],
  ['silent', 'silent'],
]);

const NON_INTERACTIVE = { CI: 'true', FORCE_COLOR: '0', NODE_NO_READLINE: '1', TERM: 'dumb' };

export function convertServer({ HOST, PORT, APIKEY }: OldConfig, draft: Draft): JsonObject {
  const { SERVICE_PORT } = draft.variables;
  if (HOST && !APIKEY && !isLoopback(draft.expand(HOST))) {
    draft.warn('HOST', 'is ignored without an APIKEY, so the router listens on 127.0.0.1');
  }
  draft.places
    .set('server.host', 'HOST')
    .set('server.port', SERVICE_PORT ? 'SERVICE_PORT' : 'PORT')
    .set('server.apiKey', 'APIKEY');
  return { host: APIKEY && HOST, port: SERVICE_PORT ?? PORT, apiKey: APIKEY };
}

export function convertLog({ LOG, LOG_LEVEL }: OldConfig, draft: Draft): JsonObject {
  const given = draft.expand(LOG_LEVEL)?.toLowerCase();
  const level = given && LEVELS.get(given);
  if (given && !level) draft.warn('LOG_LEVEL', `is not a level, and is ignored. ${didYouMean(given, LEVELS.keys())}`);
  return LOG === false ? { level: 'warn' } : { level };
}

export function convertLaunch(old: OldConfig, draft: Draft): JsonObject {
  const { CLAUDE_PATH, NON_INTERACTIVE_MODE, API_TIMEOUT_MS, ANTHROPIC_SMALL_FAST_MODEL: small } = old;
  draft.places
    .set('launch.program', 'CLAUDE_PATH')
    .set('launch.env.API_TIMEOUT_MS', 'API_TIMEOUT_MS')
    .set('launch.env', 'ANTHROPIC_SMALL_FAST_MODEL');
  return {
    program: CLAUDE_PATH,
    stdin: NON_INTERACTIVE_MODE ? false : undefined,
    env: {
      DISABLE_TELEMETRY: 'true',
      DISABLE_COST_WARNINGS: 'true',
      API_TIMEOUT_MS: API_TIMEOUT_MS?.toString(),
      ANTHROPIC_SMALL_FAST_MODEL: small,
      ...(NON_INTERACTIVE_MODE && NON_INTERACTIVE),
    },
  };
}
