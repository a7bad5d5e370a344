// The token that opens `/api` to whoever can read CCR_HOME.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { saveText } from '../../config/save.js';

const PREFIX = 'ccr-admin-1-';
const FORM = new RegExp(`^${PREFIX}[\\w-]{43}$`);

export function tokenFile(home: string): string {
  return path.join(home, 'admin-token');
}

export function looksLikeAdminToken(key: string): boolean {
  return key.startsWith(PREFIX);
}

/** A file that is damaged, or that other users could have read, holds no token. */
export function readAdminToken(home: string): string | undefined {
  const file = tokenFile(home);
  try {
    const isShared = process.platform !== 'win32' && (fs.statSync(file).mode & 0o077) !== 0;
    const token = fs.readFileSync(file, 'utf8').trim();
    return !isShared && FORM.test(token) ? token : undefined;
  } catch {
    return undefined;
  }
}

export function ensureAdminToken(home: string): string {
  const saved = readAdminToken(home);
  if (saved) return saved;
  const token = PREFIX + randomBytes(32).toString('base64url');
  saveText(tokenFile(home), `${token}\n`, OWNER_ONLY);
  if (readAdminToken(home)) return token;
  throw new Error(`${tokenFile(home)} cannot be kept from other users. Move CCR_HOME to a disk that has permissions.`);
}
