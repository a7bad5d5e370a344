import fs from 'node:fs';
import { type ConfigSource, loadConfig, locateConfig } from '../../config/load.js';
import { hasTerminal } from '../common/command.js';

/** Runs `ccr init` when there is no config, the environment does not stand in for one, and there is a terminal. */
export async function initIfNeeded(source: ConfigSource): Promise<void> {
  if (!hasTerminal() || fs.existsSync(locateConfig(source).file)) return;
  const { exists, router } = loadConfig(source);
  if (exists || router.default) return;
  const { init } = await import('./wizard.js');
  await init(source, {}, 'Starting Claude Code.');
}
