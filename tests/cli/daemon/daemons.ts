import { onTestFinished } from 'vitest';
import { ccr } from '../../support/cli.js';
import { KEY } from '../../support/client.js';
import { says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { freePort, scratch } from '../../support/scratch.js';

/** A home whose config has a free port. Each daemon that `run` starts is ended with the test. */
export async function daemonHome({ apiKey = KEY, reply = says('Hello'), port = 0 } = {}) {
  const provider = await startProvider(reply);
  const server = { apiKey, port: port || (await freePort()) };
  const home = scratch({ '.ccr/config.json5': simple(provider, {}, { server }) });
  const pids = [];
  onTestFinished(() => {
    for (const pid of pids) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {}
    }
  });
  const run = async (args, options = {}) => {
    const result = await ccr(args, { home, ...options });
    const pid = /listening on .*pid (\d+)/.exec(result.stdout)?.[1];
    if (pid) pids.push(Number(pid));
    return result;
  };
  const status = async () => JSON.parse((await run(['status', '--json'])).stdout);
  return { home, run, status, port: server.port, url: `http://127.0.0.1:${server.port}` };
}
