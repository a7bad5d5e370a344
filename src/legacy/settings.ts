// Converts claude-code-router's top-level keys for the server, the log and the launch of Claude Code.

import type { JsonObject } from '../base/json.js';
import { didYouMean } from '../base/text.js';
import { isLoopback } from '../config/config.js';
import type { ConversionContext } from './conversion-context.js';
import type { LegacyConfig } from './schema.js';

const LOG_LEVELS = new Map([
  ['trace', 'debug'],
  ['debug', 'debug'],
  ['info', 'info'],
  ['warn', 'warn'],
  ['error', 'error'],
  ['fatal', 'error'],
  ['silent', 'silent'],
]);

const NON_INTERACTIVE_ENV = { CI: 'true', FORCE_COLOR: '0', NODE_NO_READLINE: '1', TERM: 'dumb' };

export function convertServer({ HOST, PORT, APIKEY }: LegacyConfig, context: ConversionContext): JsonObject {
  const { SERVICE_PORT } = context.variables;
  if (HOST && !APIKEY && !isLoopback(context.expand(HOST))) {
    context.warn('HOST', 'is ignored without an APIKEY, so the router listens on 127.0.0.1');
  }
  context.places
    .set('server.host', 'HOST')
    .set('server.port', SERVICE_PORT ? 'SERVICE_PORT' : 'PORT')
    .set('server.apiKey', 'APIKEY');
  return { host: APIKEY && HOST, port: SERVICE_PORT ?? PORT, apiKey: APIKEY };
}

export function convertLog({ LOG, LOG_LEVEL }: LegacyConfig, context: ConversionContext): JsonObject {
  const given = context.expand(LOG_LEVEL)?.toLowerCase();
  const level = given && LOG_LEVELS.get(given);
  if (given && !level)
    context.warn('LOG_LEVEL', `is not a level, and is ignored. ${didYouMean(given, LOG_LEVELS.keys())}`);
  return LOG === false ? { level: 'warn' } : { level };
}

export function convertLaunch(legacy: LegacyConfig, context: ConversionContext): JsonObject {
  const { CLAUDE_PATH, NON_INTERACTIVE_MODE, API_TIMEOUT_MS, ANTHROPIC_SMALL_FAST_MODEL: smallModel } = legacy;
  context.places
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
      ANTHROPIC_SMALL_FAST_MODEL: smallModel,
      ...(NON_INTERACTIVE_MODE && NON_INTERACTIVE_ENV),
    },
  };
}
