import path from 'node:path';
import { ccr } from './cli.js';
import { ask } from './client.js';
import { serve } from './router.js';

/** Sends one request through a router in monitor mode, stops it, and gives a way to replay what it captured. */
export async function capture(config, fields, options) {
  const router = await serve(config, { monitor: true });
  const id = (await ask(router.url, fields, options)).headers['request-id'];
  await router.close();
  return {
    ...router,
    id,
    file: path.join(router.folder, 'captures', `${id}.json`),
    replay: (...args) => ccr(['replay', id, ...args], { home: router.home }),
  };
}
