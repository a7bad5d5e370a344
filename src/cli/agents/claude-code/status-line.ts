import path from 'node:path';
import type { JsonObject } from '../../../base/json.js';
import { getBuiltPath } from '../../../base/package.js';
import { formatPortableCommand } from '../../../base/shells.js';
import { REFRESH_SECONDS } from '../../../store/status/files.js';

/** Returns the settings that install `ccr statusline` for this launch, unless the user has a status line already. */
export function createStatusLineSettings(layers: JsonObject[]): JsonObject {
  if (layers.some(({ statusLine }) => statusLine)) return {};
  // The paths are absolute, because neither `ccr` nor `node` has to be on the PATH.
  const paths = [process.execPath, getBuiltPath('src/cli/main.js')];
  // On Windows, Claude Code runs the command in Git Bash if it finds that, and otherwise in PowerShell
  // (code.claude.com/docs/en/statusline). Both take forward slashes.
  const command = formatPortableCommand([...paths.map((file) => file.replaceAll(path.sep, '/')), 'statusline']);
  return { statusLine: { type: 'command', command, refreshInterval: REFRESH_SECONDS } };
}
