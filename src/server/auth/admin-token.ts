// The admin token. It is a file in CCR_HOME, and gives whoever can read it access to `/api` and `/metrics`.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { saveText } from '../../config/save.js';

const PREFIX = 'ccr-admin-1-';
/** The prefix, and then 32 random bytes in base64url. */
const TOKEN_PATTERN = new RegExp(`^${PREFIX}[\\w-]{43}$`);

export function getAdminTokenFile(home: string): string {
  return path.join(home, 'admin-token');
}

export function looksLikeAdminToken(key: string): boolean {
  return key.startsWith(PREFIX);
}

/** Returns `undefined` if the file is missing or damaged, or if other users have access to it. */
export function readAdminToken(home: string): string | undefined {
  const file = getAdminTokenFile(home);
  try {
    const isShared = process.platform !== 'win32' && (fs.statSync(file).mode & 0o077) !== 0;
    const token = fs.readFileSync(file, 'utf8').trim();
    return !isShared && TOKEN_PATTERN.test(token) ? token : undefined;
  } catch {
    return undefined;
  }
}

export function ensureAdminToken(home: string): string {
  const saved = readAdminToken(home);
  if (saved) return saved;
  const token = PREFIX + randomBytes(32).toString('base64url');
  saveText(getAdminTokenFile(home), `${token}\n`, OWNER_ONLY);
  if (readAdminToken(home)) return token;
  throw new Error(
    `${getAdminTokenFile(home)} cannot be kept from other users. Move CCR_HOME to a disk that has permissions.`,
  );
}
