import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { answer, KEY, textOf } from '../support/client.js';
import { failure, says, startProvider } from '../support/provider.js';
import { inspect, startRedis, test } from '../support/redis.js';
import { entry, serve } from '../support/router.js';
import { until } from '../support/scratch.js';

async function startServers() {
  const [redis, down, up] = [
    await startRedis(),
    await startProvider(failure(500, 'oops')),
    await startProvider(says('ok')),
  ];
  const config = {
    server: { apiKey: KEY },
    redis: redis.url,
    providers: { down: entry(down), up: entry(up) },
    router: { default: ['down,m', 'up,m'], retries: 0 },
  };
  return { redis, down, config };
}

function countLogged({ folder }, words) {
  const file = path.join(folder, 'logs/ccr.log');
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split(words).length - 1 : 0;
}

test.each([
  ['stop', 'start'],
  ['pause', 'resume'],
])('routers answer through a %s of Redis, and share what they learned after its %s', async (fail, recover) => {
  const { redis, down, config } = await startServers();
  const [a, b] = [await serve(config), await serve(config)];
  await redis[fail]();
  for (let i = 0; i < 3; i++) expect(textOf(await answer(a.url))).toBe('ok');
  await until(() => [a, b].every((router) => countLogged(router, 'is unavailable')), 'the warnings');

  await redis[recover]();
  await until(() => [a, b].every((router) => countLogged(router, 'Sharing counts') === 2), 'recovery');
  await answer(b.url);
  expect([down.requests.length, countLogged(a, 'is unavailable')]).toEqual([1, 1]);
});

test('a redis that is added to the config applies to the next request', async () => {
  const { redis, config } = await startServers();
  const router = await serve({ ...config, redis: undefined });
  router.write({ 'config.json5': config });
  await answer(router.url);
  await router.close();
  expect(await inspect(redis).keys('ccr:1:rest:*')).toHaveLength(1);
});
