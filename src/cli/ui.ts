import { randomUUID } from 'node:crypto';
import { errorMessage } from '../base/thrown.js';
import { locateConfig } from '../config/load.js';
import { ensureAdminToken } from '../server/auth/admin-token.js';
import type { Server, ServerOptions } from '../server/server.js';
import { createConfigCommand, getConfigSource, parsePort } from './common/command.js';
import { toPrintableLines } from './common/format.js';
import { startInProcessRouter } from './common/in-process-router.js';
import { openPrivately } from './ui/browser.js';

const command = createConfigCommand('ui', 'open the dashboard: spend, requests and routing')
  .option('-p, --port <port>', 'the port, on loopback (default: a free one)', parsePort)
  .option('--no-open', 'print the link without opening a browser');

export default command.action(async ({ port = '0', open }: { port?: string; open: boolean }) => {
  const source = getConfigSource(command);
  const { home } = locateConfig(source);
  const token = ensureAdminToken(home);
  // This router serves only the dashboard. A launch key that nobody knows makes it refuse model requests without a key.
  const router = await startEvenIfBroken({ ...source, host: '127.0.0.1', port, launchKey: randomUUID() });
  const stopped = new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, resolve);
  });
  const link = new URL(`/ui/#token=${token}`, router.url);
  console.log(`The dashboard is at ${link.href}\nPress Ctrl+C to stop it.`);
  if (open) openPrivately(link, home);
  await stopped;
  await router.close({ force: true });
});

/** Starts the router with an empty config while the real one is broken, since the history can be shown without it. */
async function startEvenIfBroken(options: ServerOptions): Promise<Server> {
  try {
    return await startInProcessRouter(options);
  } catch (error) {
    const router = await startInProcessRouter({ ...options, brokenConfig: errorMessage(error) });
    console.error(
      `${toPrintableLines(errorMessage(error))}\nUntil that is mended, the dashboard shows only the history.`,
    );
    return router;
  }
}
