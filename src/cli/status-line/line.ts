// This runs after every message. Keep its imports few and small.

import path from 'node:path';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import type { Env } from '../../config/files.js';
import { ccrHome } from '../../config/paths.js';
import { formatCompact, formatPercent, formatSpend, toPrintable } from '../common/format.js';
import {
  findSessionFile,
  LAUNCH_VARIABLE,
  readSession,
  readStatusFile,
  type SessionStatus,
  STATUS_FOLDER,
  toCount,
} from './files.js';

const MAX_INPUT_WAIT_MS = 1000;
const MAX_INPUT_LENGTH = 1_000_000;
const USAGE_FIELDS = ['input_tokens', 'cache_read_input_tokens', 'cache_creation_input_tokens', 'output_tokens'];

export async function printStatusLine(): Promise<void> {
  process.stdout.write(`${formatStatusLine(await readInput(), process.env)}\n`);
}

/** `given` is what Claude Code sent. */
export function formatStatusLine(rawInput: unknown, env: Env): string {
  const highlight = (text: string): string => (env.NO_COLOR ? text : `\x1b[33m${text}\x1b[39m`);
  const input = toObject(rawInput);
  const launchFile = env[LAUNCH_VARIABLE];
  const folder = launchFile ? path.dirname(launchFile) : path.join(ccrHome(env), STATUS_FOLDER);
  const session = readSession(findSessionFile(folder, input.session_id));
  const parts = [
    toPrintable(session.target ?? 'ccr'),
    session.fallback && highlight('fallback'),
    toPrintable(session.route ?? 'no answer yet'),
    formatContextUse(session, toObject(input.context_window)),
    session.costUsd === null ? session.unpriced > 0 && 'cost unknown' : formatSpend(session),
    readStatusFile(launchFile).brokenEdit && highlight('config edit not applied: run ccr check'),
  ];
  return parts.filter(Boolean).join(' · ');
}

/** Claude Code knows best what the conversation holds, and the router how much fits the model that answered. */
function formatContextUse(session: SessionStatus, client: JsonObject): string | undefined {
  const usage = toObject(client.current_usage);
  const tokens = USAGE_FIELDS.reduce((sum, field) => sum + (toCount(usage[field]) ?? 0), 0) || session.contextTokens;
  const window = session.contextWindow || toCount(client.context_window_size);
  if (!tokens) return undefined;
  return window ? `${formatPercent(tokens / window)} of ${formatCompact(window)}` : `${formatCompact(tokens)} tokens`;
}

/** The JSON on standard input, without waiting for a writer that stays open or silent. */
function readInput(): Promise<unknown> {
  return new Promise((resolve) => {
    const giveUp = (): void => resolve(undefined);
    if (process.stdin.isTTY) return giveUp();
    let text = '';
    // Input that came while the machine was busy is read before the immediate runs.
    setTimeout(() => setImmediate(giveUp), MAX_INPUT_WAIT_MS);
    process.stdin
      .setEncoding('utf8')
      .on('error', giveUp)
      .on('end', giveUp)
      .on('data', (chunk) => {
        text += chunk;
        const value = parseJson(text);
        if (value !== undefined || text.length > MAX_INPUT_LENGTH) resolve(value);
      });
  });
}

function toObject(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}
