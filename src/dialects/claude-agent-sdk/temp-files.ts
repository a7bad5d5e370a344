import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { Options } from '@anthropic-ai/claude-agent-sdk';
import { OWNER_ONLY } from '../../base/atomic-write.js';

/** Files that one run of Claude Code reads, with the options that point it to them. */
export interface TempFiles {
  options: Options;
  remove(): Promise<void>;
}

/** Writes `files`, by their relative paths, to a new temporary folder that only the user can read. */
export async function writeTempFiles(
  prefix: string,
  files: Record<string, string>,
  toOptions: (folder: string) => Options,
): Promise<TempFiles> {
  const folder = await fs.mkdtemp(path.join(os.tmpdir(), prefix));
  const remove = (): Promise<void> => fs.rm(folder, { recursive: true, force: true });
  try {
    for (const [name, text] of Object.entries(files)) {
      const file = path.join(folder, name);
      await fs.mkdir(path.dirname(file), { recursive: true });
      await fs.writeFile(file, text, { mode: OWNER_ONLY });
    }
  } catch (error) {
    await remove();
    throw error;
  }
  return { options: toOptions(folder), remove };
}
