import path from 'node:path';
import { errorMessage } from '../base/thrown.js';
import { assertSafeToListen } from '../config/listening.js';
import { type ConfigSource, loadConfig, locateConfig } from '../config/load.js';
import { LoadedConfig } from '../engine/loaded-config.js';
import { PluginRegistry } from '../engine/plugins/registry.js';
import { Models } from '../models/models.js';
import { BUILTINS } from './common/builtins.js';
import { sourceOf } from './common/command.js';
import { inTurn, startDetached } from './daemon/background.js';
import { addressCommand, addressedSource, adoptConfig, findRouter } from './daemon/find.js';
import { describe, probe, type Running } from './daemon/probe.js';
import { FORCE, type StopFlags, stopRouter, TIMEOUT } from './daemon/processes.js';

const command = addressCommand('restart', 'stop the router, and start it again in the background')
  .addOption(TIMEOUT)
  .addOption(FORCE);

export default command.action(async (flags: StopFlags) => {
  const { home } = locateConfig(sourceOf(command));
  await inTurn(home, async () => {
    const found = await findRouter(addressedSource(command), { anyPort: true });
    if (found.state === 'running') {
      if (found.supervised) throw new Error(`${describe(found)} Restart it through systemd or its container.`);
      try {
        adoptConfig(command, found);
        keepAddress(found);
        await assertCanStart(addressedSource(command), found);
      } catch (error) {
        throw new Error(`${errorMessage(error)}\nNothing was stopped: ${describe(found)}`, { cause: error });
      }
      await stopRouter(found, flags);
    } else if (found.state !== 'stopped') throw new Error(describe(found));
    await startDetached(command, home);
  });
});

/** Adds a flag only where the config says otherwise, since a flag would outrank the config's later edits. */
function keepAddress({ next }: Running): void {
  const { server } = loadConfig(sourceOf(command));
  for (const key of ['host', 'port'] as const) {
    if (!command.getOptionValue(key) && server[key] !== next[key]) command.setOptionValue(key, String(next[key]));
  }
}

async function assertCanStart(source: ConfigSource, running: Running): Promise<void> {
  const config = loadConfig(source);
  assertSafeToListen(config, config.server.host);
  await LoadedConfig.load(new Models(config), new PluginRegistry(BUILTINS, path.dirname(config.file)));
  const there = await probe(config.home, config.server);
  if (there.state === 'stopped' || (there.state === 'running' && there.pid === running.pid)) return;
  throw new Error(`${there.url} is in use.`);
}
