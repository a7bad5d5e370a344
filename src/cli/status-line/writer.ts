import path from 'node:path';
import { updateUnderLock } from '../../base/file-lock.js';
import type { OpeningServer } from '../../server/server.js';
import { findSessionFile, readSessionStatus } from '../../store/status/files.js';
import { createRunOrWarn, removeOldFiles, writeStatusFile } from '../../store/status/write.js';
import { applyRequest, type FinishedRequest } from './session-update.js';

/** Well beyond the 30 days for which Claude Code keeps a session by default. */
const MAX_SESSION_AGE_MS = 90 * 86_400_000;

/**
 * Keeps the sessions' status files up to date until the process ends. With `batchMs`, a session's file is written at
 * most that often, however many requests the session sends.
 */
export function startSessionWriter({ engine, launchFile }: OpeningServer, batchMs = 0): void {
  const { dir: folder, base: launch } = path.parse(launchFile);
  const runOrWarn = createRunOrWarn((cause) =>
    engine.services.log.warn(`The status line may be out of date: ${cause}`),
  );
  runOrWarn(() => removeOldFiles(folder, 'session-', MAX_SESSION_AGE_MS));
  const pending = new Map<string, FinishedRequest[]>();
  const flush = (): void => {
    for (const [file, requests] of pending) {
      const update = (): void =>
        writeStatusFile(file, { ...requests.reduce(applyRequest, readSessionStatus(file)), launch });
      runOrWarn(() => updateUnderLock(file, update));
    }
    pending.clear();
  };
  if (batchMs > 0) setInterval(flush, batchMs).unref();
  process.once('exit', flush);
  engine.onRequest((row, _notes, trace) => {
    // Only Claude Code has a status line that reads these files.
    const file = row.agent === 'claude-code' && findSessionFile(folder, row.session);
    if (!file) return;
    const requests = pending.get(file) ?? [];
    requests.push({ row, trace });
    pending.set(file, requests);
    if (batchMs === 0) flush();
  });
}
