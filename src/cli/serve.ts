import { setUpAdvice } from '../config/config.js';
import type { ServerOptions } from '../server/server.js';
import { configCommand, sourceOf } from './command.js';
import { monitorNotice } from './launch/notices.js';
import { startOwnRouter } from './router.js';

const command = configCommand('serve', 'run a router in the foreground')
  .option('-p, --port <port>', 'the port (default: 3456)')
  .option('-H, --host <host>', 'the address; beyond loopback it needs server.apiKey (default: 127.0.0.1)')
  .option('--monitor', 'save each request and reply, prompts included');

interface Flags {
  port?: string;
  host?: string;
  monitor?: boolean;
}

export default command.action(async ({ port, host, monitor }: Flags) => {
  const options: ServerOptions = { ...sourceOf(command), port, host, monitor, logToStdout: true };
  const router = await startOwnRouter(options);
  const { config } = router.runtime.live.current;
  // Whoever waits for the "listening" line may signal at once, so the handlers come first.
  const stopped = new Promise<void>((resolve) => {
    let force = false;
    const stop = (): void => {
      if (!force) router.log.info('Stopping once running streams have finished. A second signal cuts them.');
      resolve(router.close({ force }));
      force = true;
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
  if (monitor) router.log.info(`ccr is ${monitorNotice(config)}`);
  router.log.info(`ccr is listening on ${router.url}`);
  if (!config.router.default) console.error(`${setUpAdvice(config)}\nThis router will pick the file up by itself.`);
  await stopped;
});
