import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { saveText } from '../../config/save.js';

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer.exe' };

/**
 * Opens a URL that holds a secret. Any user of the machine can read a command's arguments, so the browser is given an
 * owner-only page in `folder` that redirects to the URL. The page is removed when this process ends.
 */
export function openPrivately(url: URL, folder: string): void {
  const page = path.join(folder, `open-${process.pid}.html`);
  saveText(page, `<!doctype html><meta http-equiv="refresh" content="0;url=${url.href}">\n`, OWNER_ONLY);
  process.once('exit', () => fs.rmSync(page, { force: true }));
  spawn(OPENERS[process.platform] ?? 'xdg-open', [page], { stdio: 'ignore', detached: true })
    .on('error', () => console.error('No browser could be started. Open the link yourself.'))
    .unref();
}
