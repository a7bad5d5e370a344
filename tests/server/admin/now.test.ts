// `GET /api/now`, and the launch files behind it.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { ask, KEY } from '../../support/client.js';
import { startProvider } from '../../support/provider.js';
import { serve, simple, UPSTREAM_KEY } from '../../support/router.js';
import { until } from '../../support/scratch.js';

const getNow = async ({ url }) => (await fetch(`${url}/api/now`, { headers: { 'x-ccr-key': KEY } })).json();
const expectNow = (router) => expect.poll(() => getNow(router), { timeout: 20_000 });
const begin = ({ url }, fields = {}, headers = {}) => void ask(url, fields, { headers }).catch(() => {});
const serveSilence = async () => serve(simple(await startProvider(() => {})));

test.each(['now', 'setup'])('/api/%s needs the admin key', async (route) => {
  expect((await fetch(`${(await serveSilence()).url}/api/${route}`)).status).toBe(401);
});

test("a program's router is seen from another, and leaves nothing behind when it closes", async () => {
  const router = await serveSilence();
  const other = await serve(undefined, { home: router.home });
  const exitHandlers = process.listenerCount('exit');
  begin(router);
  await expectNow(other).toMatchObject({
    requests: [{ route: 'default', target: 'p,m1', text: expect.stringMatching(/^waiting for p,m1, \d+ s$/) }],
    unlisted: 0,
  });
  await router.close({ force: true });
  expect(fs.existsSync(router.launchFile)).toBe(false);
  expect(process.listenerCount('exit')).toBeLessThanOrEqual(exitHandlers);
  expect(await getNow(other)).toEqual({ requests: [], unlisted: 0 });
});

test("a key in a model's name does not reach the disk", async () => {
  const router = await serveSilence();
  begin(router, { model: `p,${'x'.repeat(185)}${UPSTREAM_KEY}` });
  await until(() => fs.existsSync(router.launchFile), 'the launch file');
  const saved = fs.readFileSync(router.launchFile, 'utf8');
  expect(saved).toContain('x***');
  expect(saved).not.toContain(UPSTREAM_KEY.slice(0, 8));
});

test('requests beyond those that are listed are counted', async () => {
  const config = simple(await startProvider(() => {}), { maxConcurrent: 1 });
  const router = await serve({ ...config, server: { apiKey: KEY, maxConcurrent: 1000 } });
  for (let count = 0; count < 510; count++) begin(router);
  await expectNow(router).toMatchObject({ requests: { length: 200 }, unlisted: 310 });
  expect(JSON.parse(fs.readFileSync(router.launchFile, 'utf8'))).toMatchObject({
    requests: { length: 500 },
    unlisted: 10,
  });
});

test('a relayed request waits for Anthropic, and then shows its progress', async () => {
  let reply;
  const upstream = await startProvider((response) => {
    reply = response;
  });
  const relay = await serve({ server: { apiKey: KEY } }, { monitor: true, relay: { baseUrl: upstream.url, env: {} } });
  const other = await serve(undefined, { home: relay.home });
  begin(relay);
  await expectNow(other).toMatchObject({ requests: [{ text: expect.stringMatching(/^waiting for anthropic/) }] });
  reply.writeHead(200, { 'content-type': 'text/event-stream' }).write(': hello\n\n');
  await expectNow(other).toMatchObject({ requests: [{ text: 'answering, 9 B' }] });
});
