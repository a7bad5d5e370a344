import path from 'node:path';
import { expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../support/cli.js';
import { call, calls, chat, delta, finish, says, startProvider } from '../support/provider.js';
import { simple } from '../support/router.js';
import { scratch, writeFiles } from '../support/scratch.js';

const MCP_SERVER = `
const results = {
  initialize: ({ protocolVersion }) => ({ protocolVersion, capabilities: { tools: {} }, serverInfo: { name: 'stock', version: '1' } }),
  'tools/list': () => ({ tools: [{ name: 'count_stock', inputSchema: { type: 'object' } }] }),
  'tools/call': () => ({ content: [{ type: 'text', text: '17 in stock' }] }),
};
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const { id, method, params } = JSON.parse(line);
  const reply = results[method] ? { result: results[method](params) } : { error: { code: -32601, message: method } };
  if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, ...reply }));
});`;

const countsStock = (content) => (res, request) => {
  const { name } = request.body.tools.find((tool) => tool.function.name.includes('count_stock')).function;
  return chat(delta({ content }), call(0, 'call_1', name, '{}'), finish('tool_calls'))(res);
};

test('with all six plugins on, each request of a real Claude Code task extends the last, across a restart', async () => {
  const provider = await startProvider(
    countsStock('Counting.'),
    calls('Bash', { command: 'git push' }, 'call_2'),
    calls('Bash', { command: 'seq 1 3000' }, 'call_3'),
    countsStock('Counting again.'),
    says('There are 17.'),
    says('Still 17.'),
  );
  const home = scratch({ 'stock.cjs': MCP_SERVER, 'project/CLAUDE.md': 'We decided to plant this.\n' });
  const cwd = path.join(home, 'project');
  const mcp = ['mcp', { manifestDirs: [path.join(home, 'mcp')] }];
  const memory = ['memory', { reflect: true, tools: true }];
  const plugins = ['cache', 'token-saver', memory, mcp, ['workspace', { root: cwd }], 'git-policy'];
  writeFiles(home, {
    '.ccr/config.json5': simple(provider, {}, { plugins }),
    'mcp/stock.json': JSON.stringify([
      { id: 'stock', command: process.execPath, args: [path.join(home, 'stock.cjs')] },
    ]),
  });
  const code = (...args) => ccr(['code', '-p', ...args, '--allowedTools', 'Bash'], { home, cwd, env: PINNED_CLAUDE });

  const remember = (text) => ccr(['memory', 'add', text], { home, cwd });

  await remember('We decided to count stock in crates.');
  const first = await code('I prefer short answers about stock. Count the stock.');
  await ccr(['memory', 'forget', '1'], { home, cwd });
  await remember('The stock depends on the harvest.');
  const second = await code('And the stock now?', '--continue');

  expect([first.stdout.trim(), second.stdout.trim()]).toEqual(['Counting again.\n\nThere are 17.', 'Still 17.']);
  const bodies = provider.requests.map(({ body }) => body);
  expect(bodies).toHaveLength(6);
  for (const [at, { tools, messages }] of bodies.slice(1).entries()) {
    const before = bodies[at];
    expect(tools).toEqual(before.tools);
    expect(messages.slice(0, before.messages.length)).toEqual(before.messages);
  }
  const results = provider.last.body.messages.filter(({ role }) => role === 'tool').map(({ content }) => content);
  expect(results).toEqual(['17 in stock', expect.stringContaining('allowPush'), expect.any(String), '17 in stock']);
  expect(provider.last.raw).toContain('in crates');
  expect(provider.last.raw).not.toContain('harvest');
  const kept = JSON.parse((await ccr(['memory', 'list', '--json'], { home, cwd })).stdout).map(({ text }) => text);
  expect(kept).toEqual(['The stock depends on the harvest.', 'I prefer short answers about stock.']);
  expect(provider.last.raw.match(/Counting again\./g)).toHaveLength(1);
}, 120_000);
