import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { writeFileAtomicSync } from '../../base/atomic-write.js';
import { errorMessage } from '../../base/thrown.js';
import type { Engine } from '../../engine/engine.js';
import type { RequestRow } from '../../store/history/types.js';
import { promptTokens } from '../common/format.js';
import { addSpend } from '../common/spend.js';
import { FORMAT, readSession, type SessionStatus, STATUS_FOLDER, sessionFile } from './files.js';

const EDIT_POLL_MS = 250;
/** Well past the 30 days for which Claude Code keeps a session by default. */
const KEEP_MS = 90 * 86_400_000;

/**
 * Keeps the status line's files current until the process ends, and returns the path of the launch's own.
 * With `batchMs`, a session's file is written at most that often, however many requests it sends.
 */
export function keepStatus(engine: Engine, batchMs = 0): string {
  const folder = path.join(engine.config.home, STATUS_FOLDER);
  const launchFile = path.join(folder, `launch-${randomUUID()}.json`);
  const tryTo = (action: () => void): void => {
    try {
      action();
    } catch (error) {
      engine.services.log.warn(`The status line may be out of date: ${errorMessage(error)}`);
    }
  };
  tryTo(() => removeOld(folder));

  const waiting = new Map<string, RequestRow[]>();
  const flush = (): void => {
    for (const [file, rows] of waiting) tryTo(() => write(file, rows.reduce(afterRequest, readSession(file))));
    waiting.clear();
  };
  if (batchMs > 0) setInterval(flush, batchMs).unref();
  process.once('exit', flush);
  engine.onRequest((row) => {
    const file = sessionFile(folder, row.session);
    if (!file) return;
    const rows = waiting.get(file) ?? [];
    rows.push(row);
    waiting.set(file, rows);
    if (batchMs === 0) flush();
  });

  let brokenEdit = false;
  const publishEdit = (): void =>
    brokenEdit ? write(launchFile, { brokenEdit }) : fs.rmSync(launchFile, { force: true });
  setInterval(() => {
    if (brokenEdit === Boolean(engine.liveConfig.problem)) return;
    brokenEdit = !brokenEdit;
    tryTo(publishEdit);
  }, EDIT_POLL_MS).unref();
  process.once('exit', () => brokenEdit && tryTo(() => fs.rmSync(launchFile, { force: true })));
  return launchFile;
}

function afterRequest(before: SessionStatus, row: RequestRow): SessionStatus {
  const status = { ...before, ...addSpend(before, row) };
  const answer = row.attempts.findLast(({ side }) => !side);
  if (row.failure || !answer) return status;
  if (row.kind === 'compaction') return { ...status, contextTokens: undefined };
  if (row.kind !== 'main') return status;
  return {
    ...status,
    target: answer.target,
    route: row.route ?? undefined,
    fallback: row.fallback,
    contextTokens: promptTokens(answer.tokens) + answer.tokens.output,
    contextWindow: row.contextWindow ?? undefined,
  };
}

function write(file: string, status: object): void {
  writeFileAtomicSync(file, JSON.stringify({ version: FORMAT, ...status }));
}

function removeOld(folder: string): void {
  for (const name of fs.existsSync(folder) ? fs.readdirSync(folder) : []) {
    const file = path.join(folder, name);
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (/^(session|launch)-/.test(name) && stats && stats.mtimeMs < Date.now() - KEEP_MS)
      fs.rmSync(file, { force: true });
  }
}
