// The topology of deploy/compose.yaml as plain processes, with its Caddyfile and its sample config.
import fs from 'node:fs';
import path from 'node:path';
import JSON5 from 'json5';
import { expect } from 'vitest';
import { ccrServe, launch, PINNED_CLAUDE, ROOT } from '../support/cli.js';
import { needProgram } from '../support/program.js';
import { call, delta, finish, frame, pieces, says, startProvider } from '../support/provider.js';
import { test as redisTest, startRedis } from '../support/redis.js';
import { freePort, scratch, until } from '../support/scratch.js';

const caddy = needProgram('caddy');
const test = caddy.file ? redisTest : caddy.test;

const SAMPLE = JSON5.parse(fs.readFileSync(path.join(ROOT, 'deploy/config/config.json5'), 'utf8'));
const KEYS = { CCR_API_KEY: 'admin-secret', DEVELOPER_KEY: 'developer-secret', CI_KEY: 'ci-secret' };

async function deploy() {
  const [provider, redis] = [await startProvider(), await startRedis()];
  const startInstance = async (port, home = scratch()) => {
    const models = { m1: { price: { input: 1, output: 1 } } };
    const mock = { api: 'openai-chat', baseUrl: provider.url, headers: { 'x-instance': `${port}` }, models };
    const keys = { developer: SAMPLE.server.keys.developer };
    const config = {
      ...SAMPLE,
      server: { ...SAMPLE.server, keys },
      providers: { mock },
      router: { default: 'mock,m1' },
    };
    return ccrServe(config, { home, args: ['--port', `${port}`], env: { ...KEYS, REDIS_URL: redis.url } });
  };
  const instances = new Map();
  for (let n = 0; n < 2; n++) {
    const port = await freePort();
    instances.set(port, await startInstance(port));
  }

  const url = `http://127.0.0.1:${await freePort()}`;
  const CADDY_UPSTREAMS = [...instances.keys()].map((port) => `127.0.0.1:${port}`).join(' ');
  const balancer = launch(caddy.file, ['run', '--config', path.join(ROOT, 'deploy/Caddyfile')], {
    env: { CADDY_SITE: url, CADDY_BIND: '127.0.0.1', CADDY_UPSTREAMS },
  });
  await until(() => balancer.output.includes('serving initial configuration'), 'Caddy to listen');

  return {
    url,
    provider,
    redis,
    instances,
    /** Signals an instance, and waits for Caddy's health check to fail. */
    async stop(port, signal = 'SIGTERM') {
      const from = balancer.output.length;
      instances.get(port).child.kill(signal);
      const noticed = new RegExp(`(out of tolerances|request failed).*127.0.0.1:${port}`);
      await until(() => noticed.test(balancer.output.slice(from)), 'Caddy to notice');
    },
    async restart(port) {
      const { exited, home } = instances.get(port);
      expect(await exited).toBe(0);
      instances.set(port, await startInstance(port, home));
    },
    async untilCountersAre(state) {
      for (const instance of instances.values()) {
        const reports = async () => (await (await fetch(`${instance.url}/health`)).json()).counters === state;
        await until(reports, `counters to be ${state}`);
      }
    },
  };
}

const ask = (url, signal) =>
  fetch(`${url}/v1/messages`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'x-api-key': KEYS.DEVELOPER_KEY },
    body: JSON.stringify({ model: 'm', max_tokens: 9, stream: true, messages: [{ role: 'user', content: 'Hi' }] }),
    signal,
  });

test('Claude Code loses no request while each instance restarts and Redis dies and returns', async () => {
  const site = await deploy();
  const servedBy = [];
  const events = [
    () => site.stop(servedBy[0]),
    () => site.restart(servedBy[0]).then(() => site.stop(servedBy[1])),
    () => site.restart(servedBy[1]),
    () => site.redis.stop(),
    () => site.untilCountersAre('degraded').then(() => site.redis.start()),
    () => site.untilCountersAre('shared'),
  ];
  // Each event happens in the middle of a reply.
  const steps = events.map((event, n) => async (res, request) => {
    servedBy.push(Number(request.headers['x-instance']));
    res.writeHead(200, { 'content-type': 'text/event-stream' }).write(frame(delta({ content: `Step ${n}.` })));
    await event();
    const step = call(0, `call_${n}`, 'Bash', JSON.stringify({ command: `echo ${n} >> steps.txt` }));
    res.end([step, finish('tool_calls'), '[DONE]'].map((chunk) => frame(chunk)).join(''));
  });
  site.provider.script(...steps, says('All done.'));

  const { CLAUDE_PATH, ...quiet } = PINNED_CLAUDE;
  const claude = launch(CLAUDE_PATH, ['-p', 'Take the steps', '--allowedTools', 'Bash'], {
    // Without retries, one refused request fails the task.
    env: {
      ...quiet,
      ANTHROPIC_BASE_URL: site.url,
      ANTHROPIC_AUTH_TOKEN: KEYS.DEVELOPER_KEY,
      CLAUDE_CODE_MAX_RETRIES: '0',
    },
  });

  expect([await claude.exited, claude.stdout.trim()]).toEqual([0, 'All done.']);
  expect(fs.readFileSync(path.join(claude.home, 'steps.txt'), 'utf8')).toBe('0\n1\n2\n3\n4\n5\n');
  expect(site.provider.requests).toHaveLength(steps.length + 1);
  expect(new Set(servedBy.slice(0, 2))).toEqual(new Set(site.instances.keys()));
}, 120_000);

test('a request that comes just after the signal to stop is still answered', async () => {
  const { url, provider, instances } = await deploy();
  provider.script(says('Hello.'));
  const [leaving] = instances.values();
  leaving.child.kill('SIGTERM');

  for (let n = 0; n < 8; n++) expect(await (await ask(url)).text()).toContain('message_stop');
  expect(await leaving.exited).toBe(0);
});

test('once Caddy has seen an instance die, every request goes to the other', async () => {
  const { url, provider, instances, stop } = await deploy();
  provider.script(says('Hello.'));
  const [victim] = instances.keys();
  await stop(victim, 'SIGKILL');

  const replies = await Promise.all(Array.from({ length: 8 }, async () => (await ask(url)).text()));

  for (const reply of replies) expect(reply).toContain('message_stop');
});

test('Caddy passes on text as it comes, and a client that leaves ends the call to the provider', async () => {
  const { url, provider } = await deploy();
  provider.script(pieces([frame(delta({ content: 'Early.' }))], { end: 'hang' }));
  const leave = new AbortController();
  const reader = (await ask(url, leave.signal)).body.pipeThrough(new TextDecoderStream()).getReader();

  let received = '';
  while (!received.includes('Early.')) received += (await reader.read()).value ?? expect.fail(received);
  expect(provider.last.closed).toBe(false);
  leave.abort();

  await until(() => provider.last.closed, 'the call to end');
});

test("Caddy keeps the administrator's routes in", async () => {
  const { url } = await deploy();
  for (const route of ['/metrics', '/api/usage', '/ui/']) {
    const reply = await fetch(url + route, { headers: { 'x-api-key': KEYS.CCR_API_KEY } });
    expect([reply.status, await reply.text()]).toEqual([404, expect.stringContaining('Ask an instance')]);
  }
});
