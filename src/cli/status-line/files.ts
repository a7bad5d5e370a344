// What a launch leaves for the status line, which has no time to open the history: a small file for each session,
// which outlives the launch for `--resume`, and one for the launch itself.
import path from 'node:path';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import type { Spend } from '../common/format.js';

// An `import` would also load `fs.promises` and the file streams.
const { readFileSync } = process.getBuiltinModule('node:fs');

export const FORMAT_VERSION = 1;
export const STATUS_FOLDER = 'status';
/** Holds the path of the launch's file. A status line inherits it, even one of the user's own that calls ours. */
export const LAUNCH_VARIABLE = 'CCR_LAUNCH_STATUS';

/** Apart from the spend, it describes the last answer in the main conversation. */
export interface SessionStatus extends Spend {
  target?: string;
  route?: string;
  fallback?: boolean;
  contextTokens?: number;
  contextWindow?: number;
}

/** An id comes from a client, so only one that is safe as a name has a file. */
export function findSessionFile(folder: string, id: unknown): string | undefined {
  return typeof id === 'string' && /^[\w-]{1,128}$/.test(id) ? path.join(folder, `session-${id}.json`) : undefined;
}

export function readSession(file: string | undefined): SessionStatus {
  const saved = readStatusFile(file);
  return {
    costUsd: toAmount(saved.costUsd) ?? null,
    unpriced: toCount(saved.unpriced) ?? 0,
    target: toText(saved.target),
    route: toText(saved.route),
    fallback: saved.fallback === true,
    contextTokens: toCount(saved.contextTokens),
    contextWindow: toCount(saved.contextWindow),
  };
}

/** A file that is missing, damaged or of another format holds nothing. */
export function readStatusFile(file: string | undefined): JsonObject {
  try {
    const saved = file && parseJson(readFileSync(file, 'utf8'));
    return isObject(saved) && saved.version === FORMAT_VERSION ? saved : {};
  } catch {
    return {};
  }
}

export function toCount(value: unknown): number | undefined {
  const amount = toAmount(value);
  return amount && Math.round(amount);
}

function toAmount(value: unknown): number | undefined {
  return typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER ? value : undefined;
}

function toText(value: unknown): string | undefined {
  return typeof value === 'string' && value ? value : undefined;
}
