// Each cloud library is given credentials that it can find without contacting any host but the test's own server.
import { createHmac, hash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { importOptional } from '../../src/base/optional.js';
import { answer, ask, textOf } from '../support/client.js';
import { event, message, summed, uint32 } from '../support/event-stream.js';
import { delta, failure, finish, pieces, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const TOKEN = 'token-'.repeat(200);
const AWS = {
  AWS_REGION: 'eu-west-1',
  AWS_ACCESS_KEY_ID: 'AKID',
  AWS_SECRET_ACCESS_KEY: 'aws-secret',
  AWS_SESSION_TOKEN: TOKEN,
};
const keyless = (provider, preset, more = {}) => simple(provider, { preset, apiKey: undefined, ...more });

function stubEnv(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

test('an AWS signature covers the body that the hooks left', async () => {
  const provider = await startProvider(says('Hi'));
  const files = { 'edit.mjs': "export default { name: 'edit', beforeRequest(ctx) { ctx.upstream.body.edited = 1; } }" };
  await answer((await serve(keyless(provider, 'bedrock', { transformers: ['./edit.mjs'] }), { env: AWS, files })).url);

  const { url, headers, raw, body } = provider.last;
  const [, scope, names, signature] = /AKID\/(.*), SignedHeaders=(.*), Signature=(.*)/.exec(headers.authorization);
  const lines = names.split(';').map((name) => `${name}:${headers[name]}`);
  const canonical = ['POST', url, '', ...lines, '', names, hash('sha256', raw)].join('\n');
  const text = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash('sha256', canonical)].join('\n');
  const expected = [...scope.split('/'), text].reduce(
    (key, part) => createHmac('sha256', key).update(part).digest(),
    'AWS4aws-secret',
  );
  expect([body.edited, scope.slice(9), signature]).toEqual([
    1,
    'eu-west-1/bedrock/aws4_request',
    expected.toString('hex'),
  ]);
});

async function google(status, body, more = {}) {
  stubEnv({ HTTPS_PROXY: '', https_proxy: '', HTTP_PROXY: '', http_proxy: '' });
  const asked = [];
  const server = http.createServer((request, res) => {
    asked.push(request.url);
    res.writeHead(status, { 'content-type': 'application/json', connection: 'close' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const account = {
    type: 'external_account',
    audience: 'test',
    subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
    token_url: `http://127.0.0.1:${server.address().port}/token`,
    credential_source: { file: `${scratch({ subject: 'subject' })}/subject` },
  };
  const env = { GOOGLE_CLOUD_PROJECT: 'x', GOOGLE_APPLICATION_CREDENTIALS: `${scratch({ account })}/account` };
  const provider = await startProvider(says('Hi'));
  return { asked, provider, ...(await serve(keyless(provider, 'vertex', more), { env })) };
}

test('a Google token is kept until it is refused, and is never quoted', async () => {
  const { asked, provider, url } = await google(200, { access_token: TOKEN, expires_in: 3600 });
  await answer(url);
  expect(provider.last.headers.authorization).toBe(`Bearer ${TOKEN}`);
  provider.script(failure(401, `${TOKEN} has expired`), says('Hi'));
  expect((await ask(url)).error.message).toMatch(/^p,m1 .*: \*\*\* has expired.*gcloud auth/);
  expect(asked).toHaveLength(1);
  await answer(url);
  expect(asked).toHaveLength(2);
});

test.each([
  ['gemini-x', 'google/models/gemini-x:streamGenerateContent'],
  ['claude-x', 'anthropic/models/claude-x:streamRawPredict'],
])('%s on Vertex is asked for with the token', async (model, path) => {
  const { provider, url } = await google(200, { access_token: TOKEN, expires_in: 3600 }, { api: undefined });
  provider.script(failure(429, 'Busy'));
  await ask(url, { model: `p,${model}` });
  expect(provider.last.url).toContain(`/publishers/${path}`);
  expect(provider.last.headers.authorization).toBe(`Bearer ${TOKEN}`);
});

test('a failed sign-in is a 401 with the next step', async () => {
  const { url } = await google(400, { error: 'invalid_grant', error_description: `${TOKEN}\nis stale` });
  const { status, error } = await ask(url);
  expect(status).toBe(401);
  expect(error.message).toMatch(/^p,m1 .*invalid_grant.*\*\*\* is stale.*gcloud auth/);
});

test("Azure's command line is asked once for a token", async () => {
  const said = JSON.stringify({ accessToken: TOKEN, expires_on: 4102444800 });
  const folder = scratch({ az: `#!/bin/sh\necho asked >> "$0.log"\necho '${said}'` });
  fs.chmodSync(`${folder}/az`, 0o755);
  stubEnv({ PATH: folder, AZURE_TOKEN_CREDENTIALS: 'AzureCliCredential' });
  const provider = await startProvider(says('Hi'));
  const { url } = await serve(keyless(provider, 'azure-openai'));
  await answer(url);
  await answer(url);
  expect(provider.last.headers.authorization).toBe(`Bearer ${TOKEN}`);
  expect(fs.readFileSync(`${folder}/az.log`, 'utf8')).toBe('asked\n');
});

test('a missing package gives the install command', async () => {
  const load = async () => process.getBuiltinModule('module').createRequire(import.meta.url)('./absent.cjs');
  await expect(importOptional('This', ['a', 'b'], load)).rejects.toThrow(/not installed.*npm install a b/);
});

const binary = (list) => pieces(list, { type: 'application/vnd.amazon.eventstream' });

test('Claude on Bedrock is read from a binary stream that is split anywhere', async () => {
  const bytes = Buffer.concat(
    [
      { type: 'message_start', message: { content: [], usage: { input_tokens: 3, output_tokens: 0 } } },
      { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } },
      { type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text: 'Grüß' } },
      { type: 'content_block_stop', index: 0 },
      { type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage: { output_tokens: 1 } },
      { type: 'message_stop' },
    ].map(event),
  );
  const slices = Array.from({ length: Math.ceil(bytes.length / 7) }, (_, i) => bytes.subarray(i * 7, i * 7 + 7));
  const provider = await startProvider(binary(slices));
  const { url } = await serve(
    simple(provider, { preset: 'bedrock', api: undefined, baseUrl: provider.url, apiKey: 'k' }),
  );
  expect(textOf(await answer(url))).toBe('Grüß');
  expect(provider.last).toMatchObject({
    url: '/model/m1/invoke-with-response-stream',
    headers: { authorization: 'Bearer k' },
  });
});

test.each([
  [429, 'Slow down', message(':exception-type', 'throttlingException', { message: 'Slow down' })],
  [502, 'checksum', event(delta({ content: 'Hi' })).fill(0, 50, 51)],
  [502, 'ends inside', event(finish('stop')).subarray(0, -1)],
  [502, 'claims', summed(uint32(2 ** 31), uint32(0))],
])('a binary stream fails with %i and "%s"', async (status, words, bytes) => {
  const { url } = await serve(simple(await startProvider(binary([bytes]))));
  expect(await ask(url)).toMatchObject({ status, error: { message: expect.stringContaining(words) } });
});
