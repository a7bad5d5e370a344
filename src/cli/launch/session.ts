import { fileURLToPath } from 'node:url';
import type { JsonObject } from '../../messages/json.js';
import type { Runtime } from '../../server/runtime.js';
import { shellWord } from '../common/shells.js';
import { LAUNCH_VARIABLE } from '../status-line/files.js';
import { keepStatus } from '../status-line/keeper.js';
import { LaunchSummary } from './summary.js';
import { hasStatusLine } from './user-settings.js';

/** A subagent's cost and a config edit come without a message, which is what makes Claude Code redraw. */
const REFRESH_SECONDS = 5;

/** The settings that install `ccr statusline` for this launch, unless the user has a status line. */
export function statusLineSettings(own: JsonObject): JsonObject {
  if (own.statusLine || hasStatusLine(process.env, process.cwd())) return {};
  // `ccr` need not be on the PATH, nor `node`.
  const program = [process.execPath, fileURLToPath(new URL('../main.js', import.meta.url))].map(shellWord).join(' ');
  return { statusLine: { type: 'command', command: `${program} statusline`, refreshInterval: REFRESH_SECONDS } };
}

/** Starts watching the launch's requests. The result sums them up. */
export function watchLaunch(runtime: Runtime): () => string | undefined {
  process.env[LAUNCH_VARIABLE] = keepStatus(runtime);
  const summary = new LaunchSummary();
  runtime.onRequest((row) => summary.add(row));
  return () => summary.text();
}
