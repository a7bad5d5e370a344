import dns from 'node:dns';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import tls from 'node:tls';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { findProxy } from '../../src/config/network.js';
import { answer, ask, KEY } from '../support/client.js';
import { pieces, says, startProvider } from '../support/provider.js';
import { pair, serve, simple } from '../support/router.js';
import { freePort, scratch, until } from '../support/scratch.js';

const PEM = fs.readFileSync(new URL('../fixtures/loopback-tls.txt', import.meta.url), 'utf8');

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

function splice(socket, { url }) {
  const onward = net.connect(Number(new URL(url).port), '127.0.0.1');
  onward.on('error', () => socket.destroy());
  socket.on('error', () => {}).on('close', () => onward.destroy());
  socket.pipe(onward).pipe(socket);
}

const behindTls = async (provider) => ({
  url: `https://${await listen(tls.createServer({ key: PEM, cert: PEM }, (socket) => splice(socket, provider)))}`,
});

/** Every tunnel leads to `provider`, whatever host is asked for. */
async function startProxy(provider, status = 200) {
  const tunnels = [];
  const server = http.createServer().on('connect', (request, socket) => {
    tunnels.push([request.url, request.headers['proxy-authorization']]);
    socket.write(`HTTP/1.1 ${status} Said\r\n\r\n`);
    splice(socket, provider);
  });
  return { tunnels, host: await listen(server) };
}

test.each([
  ['https://a.test', { HTTPS_PROXY: 'http://s', HTTP_PROXY: 'http://p' }, 'http://s'],
  ['http://a.test', { https_proxy: 'http://s', http_proxy: 'p:1' }, 'http://p:1'],
  ['http://a.test', { HTTPS_PROXY: 'http://s' }, undefined],
  ['https://localhost', { HTTPS_PROXY: 'http://s' }, undefined],
  ...['*', 'x, a.test', '.a.test', '*.A.test', 'b.a.test:443'].map((no_proxy) => [
    'https://b.a.test',
    { HTTPS_PROXY: 'http://s', no_proxy },
    undefined,
  ]),
  ['https://ba.test', { HTTPS_PROXY: 'http://s', NO_PROXY: 'a.test,ba.test:80,10.0.0.0/8' }, 'http://s'],
  ['https://10.1.2.3', { HTTPS_PROXY: 'http://s', NO_PROXY: '10.0.0.0/99,10.0.0.0/8' }, undefined],
  ['https://[fd00::1]', { HTTPS_PROXY: 'http://s', NO_PROXY: 'fd00::1' }, undefined],
  ['https://a.test', { HTTPS_PROXY: 'http://s' }, undefined, false],
  ['https://localhost', { NO_PROXY: '*' }, 'http://own', 'http://own'],
])('%s with %j goes through %s', (baseUrl, env, expected, proxy = undefined) => {
  const { providers } = loadConfig({
    config: { providers: { p: { baseUrl, proxy } } },
    env: { HOME: scratch(), ...env },
  });
  expect(findProxy(providers.get('p'), new URL(baseUrl))).toBe(expected);
});

test('a proxy from .env is signed in to, and carries TLS that the ca file vouches for', async () => {
  const proxy = await startProxy(await behindTls(await startProvider(says('Hi'))));
  const files = { '.env': `HTTPS_PROXY=http://me:p%40ss@${proxy.host}`, 'ca.pem': PEM };
  await answer((await serve(simple({ url: 'https://llm.test' }, { ca: 'ca.pem' }), { files })).url);
  // The request for the model list may open a tunnel of its own.
  expect(new Set(proxy.tunnels.map(String))).toEqual(new Set([`llm.test:443,Basic ${btoa('me:p@ss')}`]));
});

test('a certificate is checked against the name of the host, and not its address', async () => {
  const { url } = await behindTls(await startProvider(says('Hi')));
  const { lookup } = dns;
  const spy = vi.spyOn(dns, 'lookup').mockImplementation((_host, ...rest) => lookup('127.0.0.1', ...rest));
  onTestFinished(() => spy.mockRestore());
  const askAt = async (host) => {
    const config = simple({ url: url.replace('127.0.0.1', host) }, { ca: 'ca.pem' });
    return ask((await serve(config, { files: { 'ca.pem': PEM } })).url);
  };
  expect((await askAt('llm.test')).error).toBeUndefined();
  expect((await askAt('other.test')).error.message).toMatch(/host name that the certificate lists/);
});

test.each(['http', 'https'])('a SOCKS proxy carries %s, and is left to look up the host', async (scheme) => {
  const provider = await startProvider(says('Hi'));
  const behind = scheme === 'https' ? await behindTls(provider) : provider;
  const hosts = [];
  const socks = net.createServer(async (socket) => {
    await once(socket, 'data');
    socket.write(Buffer.from([5, 0]));
    const [request] = await once(socket, 'data');
    hosts.push(request.subarray(5, -2).toString());
    socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
    splice(socket, behind);
  });
  const config = simple({ url: `${scheme}://llm.test` }, { proxy: `socks5://${await listen(socks)}`, ca: 'ca.pem' });
  await answer((await serve(config, { files: { 'ca.pem': PEM } })).url);
  expect(new Set(hosts)).toEqual(new Set(['llm.test']));
});

test('a private certificate is refused until NODE_EXTRA_CA_CERTS names its authority', async () => {
  const config = simple(await behindTls(await startProvider(says('Hi'))));
  expect((await ask((await serve(config)).url)).error.message).toMatch(/^p,m1 .*self.signed.*NODE_EXTRA_CA_CERTS/);
  await answer((await serve(config, { env: { NODE_EXTRA_CA_CERTS: `${scratch({ ca: PEM })}/ca` } })).url);
});

test.each([
  ['gone.pem', /providers.p.ca.*cannot be read/],
  ['config.json5', /providers.p.ca.*holds no certificate/],
])('the ca file %s is refused at load', async (ca, message) => {
  await expect(serve(simple(await startProvider(), { ca }))).rejects.toThrow(message);
});

test.each([
  [407, /^p,m1 .*through the proxy 127.*HTTP 407.*user and password/],
  [403, /^p,m1 .*HTTP 403.*NO_PROXY/],
])('a proxy that answers %i is named, without its password', async (status, message) => {
  const provider = await startProvider();
  const { host } = await startProxy(provider, status);
  const { error } = await ask((await serve(simple(provider, { proxy: `http://me:hunter2@${host}` }))).url);
  expect(error.message).toMatch(message);
  expect(error.message).not.toContain('hunter2');
});

test.each([
  ['a web page', 'http', pieces(['<html>\n<h1>Sign in</h1>'], { type: 'text/html' })],
  ['redirects', 'http', (res) => res.writeHead(302, { location: '/login' }).end()],
  ['HTTP 404', 'http', (res) => res.writeHead(404).end('<html>\n<title>Not found</title>')],
  ['TLS: ', 'https', says('Hi')],
])('"%s" is one line that points to the baseUrl', async (cause, scheme, reply) => {
  const { url } = await startProvider(reply);
  const { error } = await ask((await serve(simple({ url: url.replace('http', scheme) }))).url);
  expect(error.message).toMatch(new RegExp(`^p,m1 [^<\n]*${cause}[^<\n]*baseUrl[^<\n]*$`));
});

test.each(['baseUrl', 'proxy'])('a %s that is the router is refused at start', async (key) => {
  const port = await freePort();
  const config = simple(await startProvider(), { [key]: `http://localhost:${port}` });
  await expect(serve(config, { port })).rejects.toThrow(new RegExp(`providers.p.${key}.*loop`));
});

test('a router may use another, but a loop through both ends at once', async () => {
  const inner = await pair(says('Hi'));
  const chained = (router) => simple(router, { apiKey: KEY, api: 'anthropic' });
  const outer = await serve(chained(inner));
  await answer(outer.url);
  inner.write({ 'config.json5': chained(outer) });
  await until(async () => (await ask(outer.url)).status !== 200, 'the loop');
  expect((await ask(outer.url)).error.message).toMatch(/^p,m1 .*This is a loop/);
});

test('a router that is taken for a proxy says so', async () => {
  const other = await pair();
  const { error } = await ask((await serve(simple(other.provider, { proxy: other.url }))).url);
  expect(error.message).toMatch(/is a ccr router/);
});

test.each(['destroy', 'resetAndDestroy'])('only a pooled connection is replaced after %s', async (how) => {
  const drop = (res) => res.socket[how]();
  const { provider, url } = await pair(drop, says('Hi'), drop, says('Again'));
  expect((await ask(url)).status).toBe(502);
  await answer(url, { stream: false });
  await answer(url);
  expect(provider.requests).toHaveLength(4);
});
