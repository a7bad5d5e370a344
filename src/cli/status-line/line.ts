// Prints the status line. Claude Code runs this after every message, so keep its imports few and small.

import path from 'node:path';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import type { Env } from '../../config/files.js';
import { getCcrHome } from '../../config/paths.js';
import type { RequestInFlight } from '../../messages/activity.js';
import {
  findSessionFile,
  LAUNCH_VARIABLE,
  readSessionStatus,
  type SessionStatus,
  STATUS_FOLDER,
  toCount,
} from '../../store/status/files.js';
import { readLiveLaunches } from '../../store/status/launches.js';
import { describeFailure, describeRequest, type WaitText } from '../../store/status/waits.js';
import { formatCompact, formatPercent, formatSpend, toPrintable } from '../common/format.js';

const MAX_INPUT_WAIT_MS = 1000;
const MAX_INPUT_LENGTH = 1_000_000;
/** How long the line goes on saying that a subagent fell back. */
const SUBAGENT_FALLBACK_MS = 60_000;
const USAGE_FIELDS = ['input_tokens', 'cache_read_input_tokens', 'cache_creation_input_tokens', 'output_tokens'];

export async function printStatusLine(): Promise<void> {
  process.stdout.write(`${formatStatusLine(await readInput(), process.env)}\n`);
}

/** `rawInput` is the JSON that Claude Code sent on standard input. */
export function formatStatusLine(rawInput: unknown, env: Env): string {
  const highlight = (text: string): string =>
    env.NO_COLOR ? toPrintable(text) : `\x1b[33m${toPrintable(text)}\x1b[39m`;
  const input = toObject(rawInput);
  const launchFile = env[LAUNCH_VARIABLE];
  const folder = launchFile ? path.dirname(launchFile) : path.join(getCcrHome(env), STATUS_FOLDER);
  const session = readSessionStatus(findSessionFile(folder, input.session_id));
  const launches = readLiveLaunches(folder);
  const requests = [...launches.values()]
    .flatMap((launch) => launch.requests)
    .filter((request) => request.session !== undefined && request.session === input.session_id);
  const now = Date.now();
  const { subagentFallback } = session;
  const parts = [
    // Claude Code cuts a line that is too long for the terminal, so what is happening now comes first.
    ...listWaits(requests, session, now).map(({ text, isTrouble }) => (isTrouble ? highlight : toPrintable)(text)),
    toPrintable(session.target ?? 'ccr'),
    session.fallback && highlight('fallback'),
    toPrintable(session.route ?? 'no answer yet'),
    session.handedOverBy && `handed over by ${toPrintable(session.handedOverBy)}`,
    formatContextUse(session, toObject(input.context_window)),
    session.costUsd === null ? session.unpriced > 0 && 'cost unknown' : formatSpend(session),
    session.leftOut && !requests.some(({ leftOut }) => leftOut) && highlight(`${session.leftOut} left out`),
    subagentFallback &&
      now - subagentFallback.time < SUBAGENT_FALLBACK_MS &&
      !requests.some(({ fallback }) => fallback === subagentFallback.target) &&
      highlight(`subagent: fallback to ${subagentFallback.target}`),
    launches.get(launchFile ? path.basename(launchFile) : (session.launch ?? ''))?.brokenEdit &&
      highlight('config edit not applied: run ccr check'),
  ];
  return parts.filter(Boolean).join(' · ');
}

/** Describes the main conversation's wait and one other, trouble first, and counts the rest. */
function listWaits(requests: RequestInFlight[], { failure }: SessionStatus, now: number): WaitText[] {
  const describeKinds = (isWanted: (kind: string) => boolean): WaitText[] => {
    const waits = requests.filter(({ kind }) => isWanted(kind)).map((request) => describeRequest(request, now));
    // A request of the same kind that began after the failure is taken to be the client's retry.
    const isPending = failure && !requests.some(({ kind, time }) => kind === failure.kind && time >= failure.time);
    if (isPending && isWanted(failure.kind)) waits.push(describeFailure(failure, now));
    return waits.filter((wait) => wait !== undefined).sort((a, b) => Number(b.isTrouble) - Number(a.isTrouble));
  };
  return [describeKinds((kind) => kind === 'main'), describeKinds((kind) => kind !== 'main')].flatMap(
    ([first, ...rest]) =>
      first && rest.length > 0 ? { ...first, text: `${first.text} (+${rest.length})` } : (first ?? []),
  );
}

/**
 * Prefers Claude Code's token count, since it holds the conversation, and the router's window, since only the router
 * knows which model answered.
 */
function formatContextUse(session: SessionStatus, client: JsonObject): string | undefined {
  const usage = toObject(client.current_usage);
  const tokens = USAGE_FIELDS.reduce((sum, field) => sum + (toCount(usage[field]) ?? 0), 0) || session.contextTokens;
  // For a small model, Claude Code is told more than the real window, which is not known here until a model has answered.
  const window = session.contextWindow || (session.target && toCount(client.context_window_size));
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
