import type { Command } from 'commander';
import { setUpAdvice } from '../../config/config.js';
import { locateConfig } from '../../config/load.js';
import type { Server, ServerOptions } from '../../server/server.js';
import { monitorNotice, startOwnRouter } from '../common/own-router.js';
import { addressedSource } from './find.js';
import { isSupervised } from './processes.js';

/** Runs a router in this process until a signal ends it. */
export async function runInFront(command: Command, onListening?: (router: Server) => void): Promise<void> {
  const { monitor, config: named } = command.optsWithGlobals<{ monitor?: boolean; config?: string }>();
  const source = addressedSource(command);
  const namedConfig = named || process.env.CCR_CONFIG ? locateConfig(source).file : undefined;
  const managed = { namedConfig, supervised: isSupervised() };
  const options: ServerOptions = { ...source, monitor, managed, logToStdout: true };
  const router = await startOwnRouter(options);
  const { config } = router.engine;
  // A quiet log must not hide what the command itself has to say.
  const say = (text: string): void =>
    ['debug', 'info'].includes(router.engine.config.log.level) ? router.log.info(text) : console.error(text);
  // Whoever waits for the "listening" line may signal at once, so the handlers come first.
  const stopped = new Promise<void>((resolve) => {
    let force = false;
    const stop = (): void => {
      if (!force) say('Stopping once running streams have finished. A second signal cuts them.');
      resolve(router.close({ force }));
      force = true;
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
  onListening?.(router);
  if (monitor) say(`ccr is ${monitorNotice(config)}`);
  say(`ccr is listening on ${router.url}`);
  if (!config.router.default) console.error(`${setUpAdvice(config)}\nThis router will pick the file up by itself.`);
  await stopped;
}
