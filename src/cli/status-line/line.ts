// This runs after every message. Keep its imports few and small.

import path from 'node:path';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import type { Env } from '../../config/files.js';
import { ccrHome } from '../../config/paths.js';
import { compact, percent, printable, spent } from '../common/format.js';
import {
  countOf,
  LAUNCH_VARIABLE,
  readSession,
  readStatus,
  type SessionStatus,
  STATUS_FOLDER,
  sessionFile,
} from './files.js';

const INPUT_WAIT_MS = 1000;
const LONGEST_INPUT = 1_000_000;
const USAGE_FIELDS = ['input_tokens', 'cache_read_input_tokens', 'cache_creation_input_tokens', 'output_tokens'];

export async function printStatusLine(): Promise<void> {
  process.stdout.write(`${statusLine(await readInput(), process.env)}\n`);
}

/** `given` is what Claude Code sent. */
export function statusLine(given: unknown, env: Env): string {
  const warning = (text: string): string => (env.NO_COLOR ? text : `\x1b[33m${text}\x1b[39m`);
  const input = objectOf(given);
  const launchFile = env[LAUNCH_VARIABLE];
  const folder = launchFile ? path.dirname(launchFile) : path.join(ccrHome(env), STATUS_FOLDER);
  const session = readSession(sessionFile(folder, input.session_id));
  const parts = [
    printable(session.target ?? 'ccr'),
    session.fallback && warning('fallback'),
    printable(session.route ?? 'no answer yet'),
    contextUsed(session, objectOf(input.context_window)),
    session.costUsd === null ? session.unpriced > 0 && 'cost unknown' : spent(session),
    readStatus(launchFile).brokenEdit && warning('config edit not applied: run ccr check'),
  ];
  return parts.filter(Boolean).join(' · ');
}

/** Claude Code knows best what the conversation holds, and the router how much fits the model that answered. */
function contextUsed(session: SessionStatus, client: JsonObject): string | undefined {
  const usage = objectOf(client.current_usage);
  const tokens = USAGE_FIELDS.reduce((sum, field) => sum + (countOf(usage[field]) ?? 0), 0) || session.contextTokens;
  const window = session.contextWindow || countOf(client.context_window_size);
  if (!tokens) return undefined;
  return window ? `${percent(tokens / window)} of ${compact(window)}` : `${compact(tokens)} tokens`;
}

/** The JSON on standard input, without waiting for a writer that stays open or silent. */
function readInput(): Promise<unknown> {
  return new Promise((resolve) => {
    const giveUp = (): void => resolve(undefined);
    if (process.stdin.isTTY) return giveUp();
    let text = '';
    // Input that came while the machine was busy is read before the immediate runs.
    setTimeout(() => setImmediate(giveUp), INPUT_WAIT_MS);
    process.stdin
      .setEncoding('utf8')
      .on('error', giveUp)
      .on('end', giveUp)
      .on('data', (piece) => {
        text += piece;
        const value = parseJson(text);
        if (value !== undefined || text.length > LONGEST_INPUT) resolve(value);
      });
  });
}

function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}
