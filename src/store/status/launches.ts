// Each router has a launch file, which exists only while there is something to show: a request that has been in flight
// for a while, or a broken config edit.

import path from 'node:path';
import { isObject } from '../../base/json.js';
import { errorCode } from '../../base/thrown.js';
import type { RequestInFlight, RequestsInFlight, Wait } from '../../messages/activity.js';
import { readStatusFile, STATUS_FOLDER, toCount, toFailureCause, toFileType, toText } from './files.js';

const { readdirSync } = process.getBuiltinModule('node:fs');

/** A launch file is rewritten at least this often, even if nothing in it has changed. */
export const RENEW_MS = 2000;
/** A file that is older than this is left over, even if another process now has its router's id. */
const MAX_AGE_MS = 5 * RENEW_MS;

export interface LaunchStatus extends RequestsInFlight {
  /** The router's process. */
  pid: number;
  /** When the file was written, in milliseconds since the epoch. */
  time: number;
  brokenEdit: boolean;
}

function listLaunchFiles(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => /^launch-[\w-]+\.json$/.test(name))
      .map((name) => path.join(folder, name));
  } catch {
    return [];
  }
}

/** Returns the status of each running router of one home, by the name of its file. */
export function readLiveLaunches(folder: string): Map<string, LaunchStatus> {
  const live = new Map<string, LaunchStatus>();
  for (const file of listLaunchFiles(folder)) {
    const status = readLaunchStatus(file);
    if (status && Date.now() - status.time < MAX_AGE_MS && isRunning(status.pid)) live.set(path.basename(file), status);
  }
  return live;
}

/** Returns the requests in flight on all the running routers of one home. */
export function readRequestsInFlight(home: string): RequestsInFlight {
  const launches = [...readLiveLaunches(path.join(home, STATUS_FOLDER)).values()];
  return {
    requests: launches.flatMap(({ requests }) => requests).sort((a, b) => a.time - b.time),
    unlisted: launches.reduce((sum, { unlisted }) => sum + unlisted, 0),
  };
}

/** Returns nothing if the file is missing or damaged. A request that cannot be read is skipped. */
export function readLaunchStatus(file: string): LaunchStatus | undefined {
  const saved = readStatusFile(file);
  const [pid, time] = [toCount(saved.pid), toCount(saved.time)];
  if (!pid || !time) return undefined;
  const requests = Array.isArray(saved.requests) ? saved.requests.flatMap((request) => toRequest(request) ?? []) : [];
  return { pid, time, brokenEdit: saved.brokenEdit === true, requests, unlisted: toCount(saved.unlisted) ?? 0 };
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only checks that the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

function toRequest(saved: unknown): RequestInFlight | undefined {
  if (!isObject(saved)) return undefined;
  const [id, kind, wait] = [toText(saved.id), toText(saved.kind), toWait(saved.wait)];
  const [time, since] = [toCount(saved.time), toCount(saved.since)];
  if (!id || !kind || !wait || !time || !since) return undefined;
  return {
    id,
    time,
    agent: toText(saved.agent),
    session: toText(saved.session),
    subagentType: toText(saved.subagentType),
    project: toText(saved.project),
    client: toText(saved.client),
    kind,
    requested: toText(saved.requested),
    route: toText(saved.route),
    target: toText(saved.target),
    wait,
    since,
    fallback: toText(saved.fallback),
    leftOut: toFileType(saved.leftOut),
  };
}

function toWait(saved: unknown): Wait | undefined {
  if (!isObject(saved)) return undefined;
  const { type } = saved;
  if (type === 'plugins') return { type };
  if (type === 'retry') {
    const [cause, retryAt] = [toFailureCause(saved.cause), toCount(saved.retryAt)];
    return cause && retryAt ? { type, cause, retryAt } : undefined;
  }
  const [target, size = 0] = [toText(saved.target), toCount(saved.size)];
  if (!target) return undefined;
  if (type === 'queue' || type === 'firstByte' || type === 'probing') return { type, target };
  if (type === 'thinking' || type === 'text') return { type, target, size };
  return type === 'toolCall' ? { type, target, size, tool: toText(saved.tool) } : undefined;
}
