// Prints the status line. Claude Code runs this after every message, so keep its imports few and small.

import path from 'node:path';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import type { Env } from '../../config/files.js';
import { getCcrHome } from '../../config/paths.js';
import { formatCompact, formatPercent, formatSpend, toPrintable } from '../common/format.js';
import {
  findSessionFile,
  LAUNCH_VARIABLE,
  readSessionStatus,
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

/** `rawInput` is the JSON that Claude Code sent on standard input. */
export function formatStatusLine(rawInput: unknown, env: Env): string {
  const highlight = (text: string): string => (env.NO_COLOR ? text : `\x1b[33m${text}\x1b[39m`);
  const input = toObject(rawInput);
  const launchFile = env[LAUNCH_VARIABLE];
  const folder = launchFile ? path.dirname(launchFile) : path.join(getCcrHome(env), STATUS_FOLDER);
  const session = readSessionStatus(findSessionFile(folder, input.session_id));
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

/**
 * Prefers Claude Code's token count, since it holds the conversation, and the router's window, since only the router
 * knows which model answered.
 */
function formatContextUse(session: SessionStatus, client: JsonObject): string | undefined {
  const usage = toObject(client.current_usage);
  const tokens = USAGE_FIELDS.reduce((sum, field) => sum + (toCount(usage[field]) ?? 0), 0) || session.contextTokens;
  const window = session.contextWindow || toCount(client.context_window_size);
  if (!tokens) return undefined;
  return window ? `${formatPercent(tokens / window)} of ${formatCompact(window)}` : `${formatCompact(tokens)} tokens`;
}

/** Reads the JSON on standard input. It resolves as soon as the JSON is complete, and gives up on a silent writer. */
function readInput(): Promise<unknown> {
  return new Promise((resolve) => {
    const giveUp = (): void => resolve(undefined);
    if (process.stdin.isTTY) return giveUp();
    let text = '';
    // On a busy machine the timer can fire while input is waiting. `setImmediate` lets that input be read first.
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
