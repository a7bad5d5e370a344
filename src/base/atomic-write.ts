// Replaces a file by writing a temporary file beside it and renaming that, so that a reader never sees half a file.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

export const OWNER_ONLY = 0o600;
const PRIVATE_FOLDER = { recursive: true, mode: 0o700 };

export interface AtomicWriteOptions {
  /** The file's permissions. By default only its owner may read it. */
  mode?: number;
  owner?: { uid: number; gid: number };
  /** Waits for the disk before the rename, so that a power cut cannot leave the file empty. */
  flush?: boolean;
}

/**
 * Replaces a file in one step, so that other routers never read half of it. Only the owner can read the file, and a
 * missing folder is created. Of writes that overlap, any one may end up in the file.
 *
 * @example
 * ```ts
 * import path from 'node:path';
 *
 * await writeFileAtomic(path.join(host.dataDir, 'totals.json'), JSON.stringify({ version: 1, requests: 42 }));
 * ```
 */
export async function writeFileAtomic(file: string, content: string | Uint8Array): Promise<void> {
  await fs.promises.mkdir(path.dirname(file), PRIVATE_FOLDER);
  const tempFile = createTempPath(file);
  try {
    await fs.promises.writeFile(tempFile, content, { mode: OWNER_ONLY });
    await fs.promises.rename(tempFile, file);
  } catch (error) {
    await fs.promises.rm(tempFile, { force: true });
    throw error;
  }
}

export function writeFileAtomicSync(
  file: string,
  content: string | Uint8Array,
  options: AtomicWriteOptions = {},
): void {
  const { mode, owner, flush } = options;
  fs.mkdirSync(path.dirname(file), PRIVATE_FOLDER);
  const tempFile = createTempPath(file);
  try {
    fs.writeFileSync(tempFile, content, { mode: OWNER_ONLY, flush });
    if (owner) fs.chownSync(tempFile, owner.uid, owner.gid);
    if (mode !== undefined) fs.chmodSync(tempFile, mode);
    fs.renameSync(tempFile, file);
  } catch (error) {
    fs.rmSync(tempFile, { force: true });
    throw error;
  }
}

/** Each write has its own temporary file, because several processes may write the same file at once. */
function createTempPath(file: string): string {
  return `${file}.${randomUUID()}.part`;
}
