import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { holdPort } from '../../src/server/port.js';

test('requests that came before the server are answered by it, like later ones, and it frees the port', async () => {
  const held = await holdPort('127.0.0.1', 0);
  const post = async (body) => (await fetch(`http://127.0.0.1:${held.port}/`, { method: 'POST', body })).text();
  const early = ['short', 'long'.repeat(200_000)];
  const answers = Promise.all(early.map(post));
  const impatient = net.connect(held.port, '127.0.0.1', () => impatient.resetAndDestroy());
  await sleep(200);

  const app = Fastify({ forceCloseConnections: true }).post('/', ({ body }) => body);
  onTestFinished(() => app.close());
  await held.handTo(app);
  expect(await answers).toEqual(early);
  expect(await post('later')).toBe('later');
  await app.close();
  await expect(post('too late')).rejects.toThrow('fetch failed');
});
