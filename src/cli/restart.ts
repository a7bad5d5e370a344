import path from 'node:path';
import { errorMessage } from '../base/thrown.js';
import { assertSafeToListen } from '../config/listening.js';
import { type ConfigSource, loadConfig, locateConfig } from '../config/load.js';
import { LoadedConfig } from '../engine/loaded-config.js';
import { PluginRegistry } from '../engine/plugins/registry.js';
import { Models } from '../models/models.js';
import { BUILTINS } from './common/builtins.js';
import { getConfigSource } from './common/command.js';
import { startDetached, withStartLock } from './daemon/background.js';
import { adoptRouterConfig, createAddressCommand, findRouter, getSourceWithAddress } from './daemon/find.js';
import { describeRouterState, findRouterAt, type RunningRouter } from './daemon/state.js';
import { FORCE_OPTION, type StopFlags, stopRouter, TIMEOUT_OPTION } from './daemon/stop.js';

const HELP = `
It checks the config and its plugins first, and leaves the router running if
they are broken. The new router has this shell's environment. It keeps the
config file and the address, unless a flag or an edit changes them.`;

const command = createAddressCommand('restart', 'stop the router, and start it again in the background')
  .addOption(TIMEOUT_OPTION)
  .addOption(FORCE_OPTION)
  .addHelpText('after', HELP);

export default command.action(async (flags: StopFlags) => {
  const { home } = locateConfig(getConfigSource(command));
  await withStartLock(home, async () => {
    const found = await findRouter(getSourceWithAddress(command), { anyPort: true });
    if (found.state === 'running') {
      if (found.supervised)
        throw new Error(`${describeRouterState(found)} Restart it through systemd or its container.`);
      try {
        adoptRouterConfig(command, found);
        keepAddress(found);
        await assertCanStart(getSourceWithAddress(command), found);
      } catch (error) {
        throw new Error(`${errorMessage(error)}\nNothing was stopped: ${describeRouterState(found)}`, { cause: error });
      }
      await stopRouter(found, flags);
    } else if (found.state !== 'stopped') throw new Error(describeRouterState(found));
    await startDetached(command, home);
  });
});

/**
 * Makes the new router listen at the address that the old one reported. A flag is set only where the config differs,
 * because a flag would override later edits to the config.
 */
function keepAddress({ next }: RunningRouter): void {
  const { server } = loadConfig(getConfigSource(command));
  for (const key of ['host', 'port'] as const) {
    if (!command.getOptionValue(key) && server[key] !== next[key]) command.setOptionValue(key, String(next[key]));
  }
}

async function assertCanStart(source: ConfigSource, running: RunningRouter): Promise<void> {
  const config = loadConfig(source);
  assertSafeToListen(config, config.server.host);
  await LoadedConfig.load(new Models(config), new PluginRegistry(BUILTINS, path.dirname(config.file)));
  const atNewAddress = await findRouterAt(config.home, config.server);
  if (atNewAddress.state === 'stopped' || (atNewAddress.state === 'running' && atNewAddress.pid === running.pid))
    return;
  throw new Error(`${atNewAddress.url} is in use.`);
}
