// Reads Claude Code's records of its background sessions, as version 2.1.358 writes them. Each session has a
// `jobs/ID/state.json` until it is removed, and an entry in `daemon/roster.json` while it has a process.
// `claude agents --json` would be the public way to ask, but it does not say which settings a session has.

import fs from 'node:fs';
import path from 'node:path';
import { isObject, type JsonObject, parseJson } from '../../../base/json.js';
import { isProcessRunning } from '../../common/process-state.js';
import type { BackgroundSession, SessionReader } from '../../launch/launcher.js';
import { listFiles } from './user-settings.js';

/** How long a new session may be missing from the roster. The supervisor itself may have to start first. */
const MAX_ROSTER_DELAY_MS = 10_000;

interface SavedSession extends BackgroundSession {
  /** Whether the session has only just begun to work, and so may be missing from the roster. */
  isStarting: boolean;
}

export const claudeCodeSessions: SessionReader = {
  running(folder) {
    const { supervisorPid, workers } = readObject(path.join(folder, 'daemon', 'roster.json'));
    const hasProcess = (id: string): boolean => {
      const worker = isObject(workers) && workers[id];
      // A worker outlives a supervisor that was killed, and a supervisor restarts a worker that was killed.
      return isObject(worker) && [worker.pid, supervisorPid].some(isLivePid);
    };
    // `claude --bg` writes the session's state file, and may exit before the supervisor has written the roster.
    return listSessions(folder).filter(({ id, isStarting }) => isStarting || hasProcess(id));
  },
  saved: listSessions,
};

/** Returns the ids of the conversations that background sessions have open. Each process has a `sessions/PID.json`. */
export function listBackgroundConversations(folder: string): string[] {
  return listFiles(path.join(folder, 'sessions'))
    .filter((file) => file.endsWith('.json'))
    .map(readObject)
    .filter(({ kind, pid }) => kind === 'bg' && isLivePid(pid))
    .flatMap(({ sessionId }) => (typeof sessionId === 'string' ? sessionId : []));
}

function listSessions(folder: string): SavedSession[] {
  try {
    return fs.readdirSync(path.join(folder, 'jobs')).flatMap((id) => readSession(folder, id) ?? []);
  } catch {
    return [];
  }
}

/** The agents view keeps a spare worker ready. It has no state file, and is no session. */
function readSession(folder: string, id: string): SavedSession | undefined {
  const { respawnFlags, state, updatedAt } = readObject(path.join(folder, 'jobs', id, 'state.json'));
  if (!Array.isArray(respawnFlags)) return undefined;
  // The state alone would not do, since it stays as it was if the session's processes are killed.
  const isRecent = typeof updatedAt === 'string' && Math.abs(Date.now() - Date.parse(updatedAt)) < MAX_ROSTER_DELAY_MS;
  const isStarting = isRecent && (state === 'working' || state === 'starting');
  return { id, args: respawnFlags.filter((flag) => typeof flag === 'string'), isStarting };
}

function isLivePid(pid: unknown): boolean {
  return typeof pid === 'number' && pid > 0 && isProcessRunning(pid);
}

function readObject(file: string): JsonObject {
  try {
    const content = parseJson(fs.readFileSync(file, 'utf8'));
    return isObject(content) ? content : {};
  } catch {
    return {};
  }
}
