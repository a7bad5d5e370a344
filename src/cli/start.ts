import { errorMessage } from '../base/thrown.js';
import { setUpAdvice } from '../config/config.js';
import { locateConfig } from '../config/load.js';
import type { Server } from '../server/server.js';
import { inTurn, type Report, startDetached } from './daemon/background.js';
import { addressCommand, addressedSource, findRouter, saveHint } from './daemon/find.js';
import { describe } from './daemon/probe.js';
import { isSupervised } from './daemon/processes.js';
import { keepStatus } from './status-line/keeper.js';

const STATUS_BATCH_MS = 1000;

const command = addressCommand('start', 'run a router in the background').option(
  '--foreground',
  'stay in front, as it does by itself as PID 1 or as a systemd service',
);

export default command.action(async ({ foreground, port }: { foreground?: boolean; port?: string }) => {
  if (foreground || isSupervised()) return stayInFront();
  const source = addressedSource(command);
  const { home } = locateConfig(source);
  await inTurn(home, async () => {
    const found = await findRouter(source, { anyPort: true });
    if (found.state === 'stopped') return startDetached(command, home);
    if (found.state !== 'running')
      throw new Error(`${describe(found)}\nChoose another port with --port or server.port.`);
    if (found.draining) throw new Error(`${describe(found)} Use \`ccr restart\`.`);
    const already = `ccr is already running on ${found.url} (pid ${found.pid}).`;
    const named = command.optsWithGlobals().config && locateConfig(source).file;
    const differs =
      (port && port !== '0' && !found.url.endsWith(`:${port}`)) ||
      (source.host && source.host !== found.next.host) ||
      (named && named !== found.configFile);
    if (differs) throw new Error(`${already} To change its address or config, give these flags to \`ccr restart\`.`);
    console.log(already);
  });
});

async function stayInFront(): Promise<void> {
  const { runInFront } = await import('./daemon/foreground.js');
  try {
    await runInFront(command, announce);
  } catch (error) {
    await report({ error: errorMessage(error) });
    throw error;
  }
}

function announce({ engine, url, log }: Server): void {
  const { config, warnings } = engine.liveConfig.current;
  try {
    saveHint(config.home, { host: config.server.host, port: Number(new URL(url).port || 80) });
  } catch (error) {
    log.warn(`Other commands may need --port to find this router: ${errorMessage(error)}`);
  }
  keepStatus(engine, STATUS_BATCH_MS);
  void report({ url, notices: [...warnings, ...(config.router.default ? [] : [setUpAdvice(config)])] });
}

function report(message: Report): Promise<unknown> {
  return new Promise((resolve) => (process.send ? process.send(message, resolve) : resolve(undefined)));
}
