import { expect, test } from 'vitest';
import { ccr, ccrServe } from '../../support/cli.js';
import { answer, ask, textOf } from '../../support/client.js';
import { delta, finish, frame, says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { freePort, until } from '../../support/scratch.js';

test('-p and -H outrank the config', async () => {
  const port = await freePort();
  const server = { host: 'localhost', port: await freePort() };
  const router = await ccrServe({ server }, { args: ['-p', String(port), '-H', '127.0.0.1'] });
  expect(router.url).toBe(`http://127.0.0.1:${port}`);
});

test('a quiet log level does not hide the address', async () => {
  const router = await ccrServe({ log: { level: 'warn' } });
  expect(router.output).toContain('ccr is listening on http://127.0.0.1:');
});

test('a busy port is reported with the way out', async () => {
  const { port } = new URL((await startProvider()).url);
  const { code, output } = await ccr(['serve', '-p', port]);
  expect(code).toBe(1);
  expect(output).toMatch(new RegExp(`port ${port} .* in use.*--port`));
});

test('with no provider it listens, and says what to do at start and in its replies', async () => {
  const router = await ccrServe(undefined);
  expect((await ask(router.url)).error.message).toContain('config.json5');
  expect(router.output).toContain('config.json5');
});

/** A router that got SIGTERM in the middle of a stream. */
async function stopping() {
  let upstream;
  const provider = await startProvider((res) => {
    upstream = res.writeHead(200, { 'content-type': 'text/event-stream' });
    res.write(frame(delta({ content: 'Half' })));
  });
  const router = await ccrServe(simple(provider));
  const reply = answer(router.url).then(textOf, () => 'cut');
  await until(() => upstream, 'the request');
  router.child.kill('SIGTERM');
  await until(() => router.output.includes('Stopping'), 'the router to begin stopping');
  return { router, reply, upstream };
}

test('SIGTERM lets a running stream finish', async () => {
  const { router, reply, upstream } = await stopping();
  upstream.end([delta({ content: ' done' }), finish('stop'), '[DONE]'].map((chunk) => frame(chunk)).join(''));
  expect([await reply, await router.exited]).toEqual(['Half done', 0]);
});

test('a second signal cuts it', async () => {
  const { router, reply } = await stopping();
  router.child.kill('SIGINT');
  expect([await reply, await router.exited]).toEqual(['cut', 0]);
});

test.each([
  ['throw', "setTimeout(() => { throw new Error('astray'); })"],
  ['rejection', "Promise.reject(new Error('astray'))"],
])("a plugin's stray %s is logged and ends nothing, even while it starts", async (_, stray) => {
  const plugin = `export default {
    name: 'stray',
    async onInit() { ${stray}; await new Promise((resolve) => setTimeout(resolve, 20)); },
    beforeRequest() { ${stray}; },
  };`;
  const config = simple(await startProvider(says('Fine')), {}, { plugins: ['./stray.mjs'] });
  const router = await ccrServe(config, { files: { 'stray.mjs': plugin } });
  await answer(router.url);
  await until(() => router.output.split('Error: astray').length > 2, 'both errors to be logged');
  expect(textOf(await answer(router.url))).toBe('Fine');
});
