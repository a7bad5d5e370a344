import { locateConfig } from '../config/load.js';
import { describeSetup } from '../server/admin/setup.js';
import { ensureAdminToken } from '../server/auth/admin-token.js';
import { createConfigCommand, getConfigSource, parsePort } from './common/command.js';
import { toPrintableLines } from './common/format.js';
import { openPrivately, removePageOnExit } from './ui/browser.js';
import { startDashboard } from './ui/start.js';

const HELP = `
It serves on loopback until Ctrl+C. With a broken config it still shows
requests, and picks the config up once that is mended.

The first run takes a free port and keeps it in ui.json in CCR_HOME, so
bookmarks work later. If another "ccr ui" with the same config has the port, its
dashboard is opened. If another program has it, this run takes a free one.`;

const command = createConfigCommand('ui', 'open the dashboard: spend, requests and routing')
  .option('-p, --port <port>', 'the port, on loopback; 0 is a free one (default: the same as before)', parsePort)
  .option('--no-open', 'print the link without opening a browser')
  .addHelpText('after', HELP);

export default command.action(async ({ port, open }: { port?: string; open: boolean }) => {
  const source = getConfigSource(command);
  const { home } = locateConfig(source);
  ensureAdminToken(home);
  const { url, pid, router } = await startDashboard(source, port === undefined ? undefined : Number(port));
  // The token is read again, since another command may have made the first one at the same time.
  const link = new URL(`/ui/#token=${ensureAdminToken(home)}`, url);
  if (!router) {
    console.log(`The dashboard is at ${link.href}\nAnother \`ccr ui\` (pid ${pid}) is already serving it.`);
    if (open) await openPrivately(link, home, pid);
    return;
  }
  const stopped = new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, resolve);
  });
  removePageOnExit(home);
  for (const { title, detail, advice } of describeSetup(router.engine).notices)
    console.error(toPrintableLines(`${[title, detail, advice].filter(Boolean).join('\n')}\n`));
  console.log(`The dashboard is at ${link.href}\nPress Ctrl+C to stop it.`);
  if (open) await openPrivately(link, home, pid);
  await stopped;
  await router.close({ force: true });
});
