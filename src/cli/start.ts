import { errorMessage } from '../base/thrown.js';
import { describeMissingDefaultModel } from '../config/config.js';
import { locateConfig } from '../config/load.js';
import type { Server } from '../server/server.js';
import { isSupervised } from './common/process-state.js';
import { type StartupReport, startDetached, withStartLock } from './daemon/background.js';
import { createAddressCommand, findRouter, getSourceWithAddress, saveLastAddress } from './daemon/find.js';
import { describeRouterState } from './daemon/state.js';
import { startSessionWriter } from './status-line/writer.js';

const STATUS_BATCH_MS = 1000;

const HELP = `
There is one background router for each CCR_HOME. The router of "ccr code" is a
separate one, which start, stop and restart never touch.

It returns once the router listens, or exits with 1 and the cause. If the router
runs already, it exits with 0, unless the flags ask for another address or
config. The router logs to logs/ccr.log in CCR_HOME, and its standard error goes
to daemon.stderr.`;

const command = createAddressCommand('start', 'run a router in the background')
  .option('--foreground', 'stay in front, as it does by itself as PID 1 or as a systemd service')
  .addHelpText('after', HELP);

export default command.action(async ({ foreground, port }: { foreground?: boolean; port?: string }) => {
  if (foreground || isSupervised()) return runAsDaemon();
  const source = getSourceWithAddress(command);
  const { home } = locateConfig(source);
  await withStartLock(home, async () => {
    const found = await findRouter(source, { anyPort: true });
    if (found.state === 'stopped') return startDetached(command, home);
    if (found.state !== 'running')
      throw new Error(`${describeRouterState(found)}\nChoose another port with --port or server.port.`);
    if (found.draining) throw new Error(`${describeRouterState(found)} Use \`ccr restart\`.`);
    const alreadyRunning = `ccr is already running on ${found.url} (pid ${found.pid}).`;
    const namedConfig = command.optsWithGlobals().config && locateConfig(source).file;
    const differs =
      (port && port !== '0' && !found.url.endsWith(`:${port}`)) ||
      (source.host && source.host !== found.next.host) ||
      (namedConfig && namedConfig !== found.configFile);
    if (differs)
      throw new Error(`${alreadyRunning} To change its address or config, give these flags to \`ccr restart\`.`);
    console.log(alreadyRunning);
  });
});

async function runAsDaemon(): Promise<void> {
  const { runInForeground } = await import('./daemon/foreground.js');
  try {
    await runInForeground(command, announceListening);
  } catch (error) {
    await reportToParent({ error: errorMessage(error) });
    throw error;
  }
}

function announceListening(server: Server): void {
  const { engine, url, log } = server;
  const { config, warnings } = engine.liveConfig.current;
  try {
    saveLastAddress(config.home, { host: config.server.host, port: Number(new URL(url).port || 80) });
  } catch (error) {
    // A router in the background, at an address that its config does not give, could never be found and stopped.
    if (process.send && (command.opts().port || config.server.port === 0)) throw error;
    log.warn(`Other commands may need --port to find this router: ${errorMessage(error)}`);
  }
  startSessionWriter(server, STATUS_BATCH_MS);
  void reportToParent({
    url,
    notices: [...warnings, ...(config.router.default ? [] : [describeMissingDefaultModel(config)])],
  });
}

function reportToParent(message: StartupReport): Promise<unknown> {
  return new Promise((resolve) => (process.send ? process.send(message, resolve) : resolve(undefined)));
}
