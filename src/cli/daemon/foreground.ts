import type { Command } from 'commander';
import { errorMessage } from '../../base/thrown.js';
import { describeMissingDefaultModel } from '../../config/config.js';
import { locateConfig } from '../../config/load.js';
import { ensureAdminToken } from '../../server/auth/admin-token.js';
import type { Server, ServerOptions } from '../../server/server.js';
import { startInProcessRouter } from '../common/in-process-router.js';
import { formatMonitorNotice } from '../common/monitor-notice.js';
import { isSupervised } from '../common/process-state.js';
import { redirectOutput } from '../launch/output.js';
import { getSourceWithAddress } from './find.js';

/** Standard error may be a file, as it is for `ccr start`, and plugins and Node write to it past the log. */
const maskStandardError: ServerOptions['onCreate'] = (engine) => {
  const write = process.stderr.write.bind(process.stderr);
  // A write that fails, as on a full disk, has nowhere to be reported.
  process.stderr.on('error', () => {});
  redirectOutput([process.stderr], (text) => write(engine.maskKeys(text)));
};

/** Runs a router in this process until a signal ends it. */
export async function runInForeground(command: Command, onListening?: (router: Server) => void): Promise<void> {
  const { monitor, config: configFlag } = command.optsWithGlobals<{ monitor?: boolean; config?: string }>();
  const source = getSourceWithAddress(command);
  const namedConfig = configFlag || process.env.CCR_CONFIG ? locateConfig(source).file : undefined;
  const managed = { namedConfig, supervised: isSupervised() };
  const options: ServerOptions = { ...source, monitor, managed, logToStdout: true, onCreate: maskStandardError };
  const router = await startInProcessRouter(options);
  const { config } = router.engine;
  // The command's own messages must show even when the log level would hide them.
  const print = (text: string): void =>
    ['debug', 'info'].includes(router.engine.config.log.level) ? router.log.info(text) : console.error(text);
  // A script that waits for the "listening" line may send a signal at once, so the handlers are installed first.
  const stopped = new Promise<void>((resolve) => {
    let force = false;
    const stop = (): void => {
      if (!force) print('Stopping once running streams have finished. A second signal cuts them.');
      resolve(router.close({ force }));
      force = true;
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
  try {
    // `ccr stop` needs the token, and could not create it once the disk is full.
    ensureAdminToken(config.home);
  } catch (error) {
    router.log.warn(`\`ccr stop\` may not work, but a signal to pid ${process.pid} does: ${errorMessage(error)}`);
  }
  onListening?.(router);
  if (monitor) print(`ccr is ${formatMonitorNotice(config)}`);
  print(`ccr is listening on ${router.url}`);
  if (!config.router.default)
    console.error(`${describeMissingDefaultModel(config)}\nThis router will pick the file up by itself.`);
  await stopped;
  for (const loss of router.engine.listLosses()) console.error(loss);
}
