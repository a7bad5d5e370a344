import { expect, test } from 'vitest';
import { answer, ask, KEY, send } from '../../support/client.js';
import { failure, says, startProvider } from '../../support/provider.js';
import { pair, serve, simple, UPSTREAM_KEY } from '../../support/router.js';

const NO_KEY = { 'x-api-key': undefined };
const ORIGIN = 'https://chat.example';

async function guarded(server, entry = {}) {
  const provider = await startProvider(says('ok'));
  return { provider, ...(await serve(simple(provider, entry, { server }))) };
}

test.each([
  [{ 'x-api-key': KEY }, 200],
  [{ authorization: `Bearer ${KEY}` }, 200],
  [{ 'x-ccr-key': 'named-key', 'x-api-key': 'other' }, 200],
  [{ 'x-api-key': KEY, host: 'router.example' }, 200],
  [{}, 401],
  [{ 'x-api-key': '' }, 401],
  [{ 'x-api-key': `${KEY}x` }, 401],
  [{ 'x-api-key': KEY, origin: 'https://other.example' }, 403],
])('with keys set, %j gets %i', async (headers, status) => {
  const { url, provider } = await guarded({ apiKey: KEY, keys: { ci: { key: 'named-key' } } });
  expect((await ask(url, {}, { headers: { ...NO_KEY, ...headers } })).status).toBe(status);
  expect(provider.requests).toHaveLength(status === 200 ? 1 : 0);
});

test.each([
  [{ host: 'localhost:1' }, 200],
  [{ host: '[::1]:1' }, 200],
  [{ host: 'localhost:1', origin: 'http://localhost:1' }, 200],
  [{ host: 'localhost:1', origin: 'http://localhost:2' }, 403],
  [{ host: '127.0.0.1.example' }, 403],
  [{ origin: 'null' }, 403],
])('with no key set, %j gets %i', async (headers, status) => {
  expect((await ask((await guarded({})).url, {}, { headers })).status).toBe(status);
});

test.each([
  ['/', 200],
  ['/health', 200],
  ['/v1/models', 401],
  ['/models/ccr-auto', 401],
])('without a key, GET %s gets %i', async (route, status) => {
  expect((await send((await pair()).url + route, { method: 'GET', headers: NO_KEY })).status).toBe(status);
});

test('a listed origin passes its preflight without a key, and may read a stream', async () => {
  const { url } = await guarded({ apiKey: KEY, cors: [ORIGIN] });
  const headers = { ...NO_KEY, origin: ORIGIN, 'access-control-request-method': 'POST' };
  const preflight = await send(`${url}/v1/messages`, { method: 'OPTIONS', headers });
  const allowed = { 'access-control-allow-origin': ORIGIN };
  expect(preflight).toMatchObject({ status: 204, headers: allowed });
  expect(await ask(url, {}, { headers: { origin: ORIGIN } })).toMatchObject({ status: 200, headers: allowed });
});

test.each([
  [false, { authorization: 'Bearer own-token' }, UPSTREAM_KEY],
  [true, { authorization: 'Bearer own-token' }, 'own-token'],
  [true, { authorization: `Bearer ${KEY}` }, UPSTREAM_KEY],
])('with forwardAuth %s and %j, the provider gets %s and no router key', async (forwardAuth, headers, token) => {
  const { url, provider } = await guarded({ apiKey: KEY }, { forwardAuth });
  await answer(url, {}, { headers });
  expect(provider.last.headers.authorization).toBe(`Bearer ${token}`);
  expect(JSON.stringify(provider.last.headers)).not.toContain(KEY);
});

test('a redirect is not followed', async () => {
  const elsewhere = await startProvider(says('ok'));
  const { url } = await pair((res) => res.writeHead(307, { location: elsewhere.url }).end());
  expect((await ask(url)).error.message).toContain('redirects are not followed');
  expect(elsewhere.requests).toEqual([]);
});

test('a key that the provider echoes is masked', async () => {
  const { error } = await ask((await pair(failure(401, `Bad key ${UPSTREAM_KEY}`))).url);
  expect(error.message).toContain('Bad key ***');
});
