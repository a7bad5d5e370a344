// Hosts with several addresses. Only Linux has more than one on loopback, and drops a handshake at a full backlog.
import dns from 'node:dns';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { RedisConnection } from '../../src/store/counters/redis-connection.js';
import { answer, ask } from '../support/client.js';
import { json, says, startProvider } from '../support/provider.js';
import { startRedis, test as testWithRedis } from '../support/redis.js';
import { serve, simple } from '../support/router.js';
import { until } from '../support/scratch.js';

const WORKING = '127.0.0.1';
const STALLED = '127.0.0.2';
const REFUSING = '127.0.0.3';

const RELAY = `
const net = require('node:net');
const { parentPort, workerData: { port, gate } } = require('node:worker_threads');
const server = net.createServer((socket) => {
  const onward = net.connect(port, '${WORKING}').on('error', () => socket.destroy());
  socket.on('error', () => {}).pipe(onward).pipe(socket);
});
server.listen({ port, host: '${STALLED}', backlog: 1 }, () => {
  parentPort.postMessage('listening');
  Atomics.wait(gate, 0, 0);
});`;

/**
 * Gives `host.test` the `addresses`. `STALLED` drops every handshake for `stallMs` after the host is first looked up,
 * and then leads to the server at `port`.
 */
async function nameHost(port, addresses, stallMs?) {
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const relay = new Worker(RELAY, { eval: true, workerData: { port: Number(port), gate } });
  await once(relay, 'message');
  const backlog = [0, 1].map(() => net.connect(port, STALLED).on('error', () => {}));
  await Promise.all(backlog.map((socket) => once(socket, 'connect')));
  const open = () => Atomics.store(gate, 0, 1) && Atomics.notify(gate, 0);

  const { lookup } = dns;
  const spy = vi.spyOn(dns, 'lookup').mockImplementation((host, options, callback) => {
    if (host !== 'host.test') return lookup(host, options, callback);
    if (stallMs) setTimeout(open, stallMs);
    const found = addresses.map((address) => ({ address, family: 4 }));
    setImmediate(callback, null, found);
  });
  onTestFinished(async () => {
    spy.mockRestore();
    for (const socket of backlog) socket.destroy();
    await relay.terminate();
  });
  return `host.test:${port}`;
}

const portOf = ({ url }) => new URL(url).port;
const nameSlowHost = (port) => nameHost(port, [STALLED, REFUSING], 500);

describe.runIf(process.platform === 'linux')('a host with several addresses', () => {
  test.each([
    ['a slow one before a broken one', [STALLED, REFUSING], 500],
    ['a slow one between broken ones', [REFUSING, STALLED, '127.0.0.4'], 500],
    ['a silent one before a working one', [STALLED, WORKING], undefined],
  ])('is reached with %s', async (_, addresses, stallMs) => {
    const provider = await startProvider(says('Hi'));
    const host = await nameHost(portOf(provider), addresses, stallMs);
    await answer((await serve(simple({ url: `http://${host}` }, { timeouts: { connectMs: 600_000 } }))).url);
    expect(provider.requests).toHaveLength(1);
  });

  test.each([
    [[STALLED, REFUSING], /no connection within 400 ms/],
    [[REFUSING, '127.0.0.4'], /ECONNREFUSED 127\.0\.0\.3/],
  ])('fails with the cause when none of %j answers', async (addresses, cause) => {
    const host = await nameHost(portOf(await startProvider()), addresses);
    const { url } = await serve(simple({ url: `http://${host}` }, { timeouts: { connectMs: 400 } }));
    expect((await ask(url)).error.message).toMatch(cause);
  });

  test('can be a slow proxy', async () => {
    const provider = await startProvider(says('Hi'));
    const proxy = http.createServer().on('connect', (_, socket) => {
      socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(net.connect(portOf(provider), WORKING).on('error', () => {})).pipe(socket);
    });
    await once(proxy.listen(0, WORKING), 'listening');
    onTestFinished(() => void proxy.close());
    const host = await nameSlowHost(proxy.address().port);
    await answer((await serve(simple({ url: 'http://llm.test' }, { proxy: `http://${host}` }))).url);
    expect(provider.requests).toHaveLength(1);
  });

  test('can be a slow search engine', async () => {
    const reply = json({ results: [{ url: 'https://cats.example/', title: 'Cats' }] });
    const engine = http.createServer((_, res) => reply(res));
    await once(engine.listen(0, WORKING), 'listening');
    onTestFinished(() => engine.close().closeAllConnections());
    const plugins = [['web-search', { searxng: `http://${await nameSlowHost(engine.address().port)}` }]];
    const { url } = await serve(simple(await startProvider(says('Hi')), {}, { plugins }));
    const message = await answer(url, { tools: [{ type: 'web_search_20250305', name: 'web_search' }] });
    expect(JSON.stringify(message.content)).toContain('cats.example');
  });

  testWithRedis('can be a Redis behind a silent address', async () => {
    const host = await nameHost(portOf(await startRedis()), [STALLED, WORKING]);
    const connection = new RedisConnection(`redis://${host}`, { info() {}, warn() {} }, async () => {});
    onTestFinished(() => connection.close());
    await connection.open();
    await until(() => connection.isUp, 'Redis');
    expect(await connection.run((redis) => redis.ping())).toBe('PONG');
  });
});
