import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { saveText } from '../../config/save.js';

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer.exe' };

/**
 * Opens a URL that holds a secret. Any user of the machine can read a command's arguments, so the browser is given an
 * owner-only page in `folder` that redirects to the URL. The page belongs to the process `pid`, which serves the
 * dashboard, since this process may end before the browser has read it.
 */
export async function openPrivately(url: URL, folder: string, pid: number): Promise<void> {
  const page = getPagePath(folder, pid);
  saveText(page, `<!doctype html><meta http-equiv="refresh" content="0;url=${url.href}">\n`, OWNER_ONLY);
  const opener = spawn(OPENERS[process.platform] ?? 'xdg-open', [page], { stdio: 'ignore', detached: true });
  await once(opener, 'spawn').catch(() => console.error('No browser could be started. Open the link yourself.'));
  opener.unref();
}

export function removePageOnExit(folder: string): void {
  process.once('exit', () => fs.rmSync(getPagePath(folder, process.pid), { force: true }));
}

function getPagePath(folder: string, pid: number): string {
  return path.join(folder, `open-${pid}.html`);
}
