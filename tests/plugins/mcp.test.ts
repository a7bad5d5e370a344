import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { createMcpHandler, McpServer } from '@modelcontextprotocol/server';
import { expect, onTestFinished, test, vi } from 'vitest';
import { answer, callsOf, KEY, PNG } from '../support/client.js';
import { calls, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch, until } from '../support/scratch.js';

const SERVER = `
require('fs').writeFileSync('pid', String(process.pid));
const text = (text) => ({ content: [{ type: 'text', text }] });
const tools = {
  image: () => ({ content: [{ type: 'image', mimeType: 'image/png', data: '${PNG}' }] }),
  env: () => text(JSON.stringify(process.env)),
  refuse: () => ({ ...text('No such row'), isError: true }),
  die: () => process.exit(1),
  hang: () => undefined,
};
require('readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const { id, method, params } = JSON.parse(line);
  const result = {
    initialize: () => ({ ...params, capabilities: { tools: {} }, serverInfo: params.clientInfo }),
    ping: () => ({}),
    'tools/list': () => ({ tools: Object.keys(tools).map((name) => ({ name, inputSchema: { type: 'object' } })) }),
    'tools/call': () => tools[params.name](),
  }[method]?.();
  if (result) console.log(JSON.stringify({ jsonrpc: '2.0', id, result }));
});`;
const RUN = { command: process.execPath, args: ['server.cjs'] };
const GOOD = [{ id: 's', ...RUN }];
const NAMES = ['die', 'env', 'hang', 'image', 'refuse'].map((name) => `mcp__s__${name}`);
const PRETTY = JSON.stringify(GOOD, null, 2);

async function start(manifest, options = {}, { files = {}, config = {} } = {}) {
  const provider = await startProvider((res, request) => {
    const { role, content } = request.body.messages.at(-1);
    const isCall = role === 'user' && /^mcp__/.test(content);
    return (isCall ? calls(content, {}) : says('Done'))(res, request);
  });
  const plugins = [['mcp', { manifestDirs: ['mcp'], ...options }]];
  const router = await serve(simple(provider, {}, { plugins, ...config }), {
    files: { 'mcp/server.cjs': SERVER, 'mcp/a.json': manifest, ...files },
  });
  return {
    ...router,
    provider,
    pid: () => Number(fs.readFileSync(path.join(router.folder, 'mcp/pid'), 'utf8')),
    async offered(options) {
      await answer(router.url, {}, options);
      return provider.requests.at(-1).body.tools?.map((tool) => tool.function.name) ?? [];
    },
    /** What the model is sent after it calls the tool. */
    async call(name) {
      const message = await answer(router.url, { messages: [{ role: 'user', content: `mcp__s__${name}` }] });
      expect(callsOf(message)).toEqual([]);
      return JSON.stringify(provider.requests.at(-1).body.messages);
    },
  };
}

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

test.each([
  ['an array', GOOD],
  ['servers', { servers: GOOD }],
  ['mcpServers', { mcpServers: { s: RUN, off: { ...RUN, disabled: true } } }],
  ["VS Code's shape", { inputs: [], servers: { s: { type: 'stdio', ...RUN }, off: { ...RUN, enabled: false } } }],
  ['a BOM, CRLF, a comment and a comma', `\uFEFF// mine\n${PRETTY.replace(/\n]$/, ',\n]')}`.replaceAll('\n', '\r\n')],
  ['UTF-16LE', Buffer.from(`\uFEFF${PRETTY}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(PRETTY, 'utf16le').swap16()],
])('the first request sees the sorted tools of a manifest with %s', async (_, manifest) => {
  expect(await (await start(manifest)).offered()).toEqual(NAMES);
});

test.each([
  ['a broken manifest', '{ oops', /manifest \S+b\.json is left out/],
  ['an unknown shape', {}, /b\.json is left out: it must be an array/],
  ['no command', [{ id: 'bad' }], /bad\W+ in \S+b\.json is left out: it must have a \W+command/],
  ['an empty file', '', /b\.json is left out: it is empty/],
  ['a variable', [{ id: 'v', ...RUN, env: { KEY: `\${input:key}` } }], /env\.KEY: holds a variable/],
  ['a pasted Windows path', '[{ id: "w", command: "C:\\Users\\a.exe" }]', /single backslashes/],
  ['an envFile', [{ id: 'v', ...RUN, envFile: '.env' }], /envFile: is not read/],
  ['a duplicate id', GOOD, /b\.json is left out: its id is already used in \S+a\.json/],
  ['a missing program', [{ id: 'bad', command: './absent' }], /bad\W+ did not start.*ENOENT/],
  ['a dead server', [{ id: 'bad', ...RUN, args: ['-e', ''] }], /bad\W+ did not start/],
])('%s is named in the log and the trace, and the rest works', async (_, broken, report) => {
  const router = await start(GOOD, {}, { files: { 'mcp/b.json': broken } });
  expect(await router.offered()).toEqual(NAMES);
  expect(JSON.stringify(await router.traces())).toMatch(report);
  const log = fs.readFileSync(path.join(router.folder, 'logs/ccr.log'), 'utf8').split('\n');
  expect(log.filter((line) => report.test(line))).toHaveLength(2);
});

test('a server that hangs at its start is named and ended', async () => {
  const args = ['-e', "require('fs').writeFileSync('pid', String(process.pid)); setInterval(() => {}, 1000)"];
  const router = await start([{ id: 'mute', ...RUN, args }], { startTimeoutMs: 200 });
  expect(await router.offered()).toEqual([]);
  expect(JSON.stringify(await router.traces())).toMatch(/mute\W+ did not start.*startTimeoutMs/);
  expect(isAlive(router.pid())).toBe(false);
});

test('a caller with a named key gets the tools only if clients names it', async () => {
  const server = { apiKey: KEY, keys: { ci: { key: 'ci-key' }, me: { key: 'my-key' } } };
  const router = await start(GOOD, { clients: ['me'] }, { config: { server } });
  expect(await router.offered({ headers: { 'x-api-key': 'ci-key' } })).toEqual([]);
  expect(await router.offered({ headers: { 'x-api-key': 'my-key' } })).toEqual(NAMES);
});

test('a child runs behind wrap, with its own variables and none of the router’s keys', async () => {
  vi.stubEnv('OPENROUTER_API_KEY', 'router-secret');
  onTestFinished(() => vi.unstubAllEnvs());
  const sandbox = `require('child_process').spawn(process.argv[2], process.argv.slice(3),
    { stdio: 'inherit', env: { ...process.env, BOX: 'wrapped' } })`;
  const wrap = [process.execPath, path.join(scratch({ 'box.cjs': sandbox }), 'box.cjs')];
  const seen = await (await start([{ id: 's', ...RUN, env: { OWN: 'own-value' } }], { wrap })).call('env');
  expect(seen).toContain('own-value');
  expect(seen).toContain('wrapped');
  expect(seen).not.toContain('router-secret');
});

test('images and errors reach the model', async () => {
  const router = await start(GOOD);
  expect(await router.call('image')).toContain(PNG);
  expect(await router.call('refuse')).toContain('No such row');
});

test('a call that hangs times out', async () => {
  const router = await start(GOOD, { callTimeoutMs: 200 });
  expect(await router.call('hang')).toContain('did not answer in 200 ms');
});

test('a server that dies keeps its tools on offer, and the next call starts it again', async () => {
  const router = await start(GOOD);
  expect(await router.call('die')).toMatch(/the server \W+s\W+ failed/);
  expect(await router.offered()).toEqual(NAMES);
  expect(await router.call('refuse')).toContain('No such row');
});

test('children end when the manifest no longer lists them, and on close', async () => {
  const router = await start(GOOD);
  await router.offered();
  const first = router.pid();
  router.write({ 'mcp/a.json': [{ id: 'renamed', ...RUN }] });
  expect(await router.offered()).toContain('mcp__renamed__env');
  await until(() => !isAlive(first), 'the first child to end');
  expect(isAlive(router.pid())).toBe(true);
  await router.close();
  expect(isAlive(router.pid())).toBe(false);
});

test('a new or removed manifest applies to the next request, and other servers keep running', async () => {
  const router = await start(GOOD);
  await router.offered();
  const first = router.pid();
  router.write({ 'mcp/b.json': [{ id: 't', ...RUN, cwd: 'sub' }], 'mcp/sub/server.cjs': SERVER });
  expect(await router.offered()).toContain('mcp__t__env');
  fs.rmSync(path.join(router.folder, 'mcp/b.json'));
  expect(await router.offered()).toEqual(NAMES);
  expect([router.pid(), isAlive(first)]).toEqual([first, true]);
});

test('a folder of manifests may appear later', async () => {
  const router = await start(GOOD, { manifestDirs: ['later'] });
  expect(await router.offered()).toEqual([]);
  router.write({ 'later/a.json': GOOD, 'later/server.cjs': SERVER });
  expect(await router.offered()).toEqual(NAMES);
});

test('a running request keeps a server that has been taken out', async () => {
  const router = await start(GOOD);
  const takeOut = async (res, request) => {
    router.provider.script(says('Done'));
    router.write({ 'mcp/a.json': [] });
    await answer(router.url);
    return calls('mcp__s__refuse', {})(res, request);
  };
  router.provider.script(takeOut);
  expect(await router.call('refuse')).toContain('No such row');
  await until(() => !isAlive(router.pid()), 'the child to end');
});

test('a manifest in the Windows code page keeps its accents and quotes', async () => {
  const manifest = Buffer.from(JSON.stringify([{ id: 's', ...RUN, env: { WHO: 'José\x92s' } }]), 'latin1');
  expect(await (await start(manifest)).call('env')).toContain('José’s');
});

test.each([
  ['either handshake', 'stateless'],
  ['only revision 2026-07-28', 'reject'],
])('a server over HTTP that takes %s gets its headers, and an odd tool name is made safe', async (_, legacy) => {
  const handler = createMcpHandler(
    () => {
      const mcp = new McpServer({ name: 'remote', version: '1' });
      for (const name of ['greet', 'a.b']) {
        mcp.registerTool(name, {}, () => ({ content: [{ type: 'text', text: 'Hello from afar' }] }));
      }
      return mcp;
    },
    { legacy },
  );
  const server = http.createServer(async (req, res) => {
    if (req.headers.authorization !== 'Bearer token') return res.writeHead(401).end();
    const body = req.method === 'POST' ? Buffer.concat(await req.toArray()) : undefined;
    const reply = await handler.fetch(new Request(url, { method: req.method, headers: req.headers, body }));
    res.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/mcp`;
  const router = await start({ mcpServers: { s: { url, headers: { authorization: 'Bearer token' } } } });
  expect(await router.offered()).toEqual([expect.stringMatching(/^mcp__s__a_b_\w{8}$/), 'mcp__s__greet']);
  expect(await router.call('greet')).toContain('Hello from afar');
});

test('a local server that takes only revision 2026-07-28 starts, and outlives a call that times out', async () => {
  const server = `
    const load = require('node:module').createRequire('${import.meta.url}');
    load('@modelcontextprotocol/server/stdio').serveStdio(() => {
      const mcp = new (load('@modelcontextprotocol/server').McpServer)({ name: 'new', version: '1' });
      mcp.registerTool('pid', {}, () => ({ content: [{ type: 'text', text: 'pid ' + process.pid }] }));
      mcp.registerTool('hang', {}, () => new Promise(() => {}));
      return mcp;
    }, { legacy: 'reject' });`;
  const router = await start(GOOD, { callTimeoutMs: 1000 }, { files: { 'mcp/server.cjs': server } });
  const [pid] = (await router.call('pid')).match(/pid \d+/);
  expect(await router.call('hang')).toContain('did not answer');
  expect(await router.call('pid')).toContain(pid);
});
