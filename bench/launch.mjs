// How long `ccr code -p` takes beside the same Claude Code alone, on a provider that answers at once.
// Usage, on Linux: npm run build && node bench/launch.mjs
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { median } from './support/client.mjs';
import { CCR, configFor, saveConfig, startScript } from './support/processes.mjs';
import { LAST_WORDS } from './support/wire.mjs';

const RUNS = 11;
const CLAUDE_PACKAGE = `@anthropic-ai/claude-code-${process.platform}-${process.arch}`;
const CLAUDE_PATH = fileURLToPath(new URL(`../node_modules/${CLAUDE_PACKAGE}/claude`, import.meta.url));

const provider = await startScript('provider.mjs');
const { home, url } = provider;
const config = configFor(provider, { longContext: 'p,m2' });
config.providers.p.models = { m1: { contextWindow: 128_000 } };
saveConfig(home, config);
const env = {
  PATH: process.env.PATH,
  HOME: home,
  CCR_HOME: home,
  CLAUDE_PATH,
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
  // The proxy leads nowhere, so that Claude Code cannot leave loopback.
  HTTPS_PROXY: url,
  NO_PROXY: '127.0.0.1',
};

function time([program, ...args], variables) {
  const started = performance.now();
  const options = { cwd: home, env: { ...env, ...variables }, encoding: 'utf8', timeout: 60_000 };
  const { stdout, stderr } = spawnSync(program, [...args, '-p', 'Hi'], options);
  assert.ok(stdout?.includes(LAST_WORDS), `${program} gave no answer: ${stdout} ${stderr}`);
  return performance.now() - started;
}

const pairs = Array.from({ length: RUNS }, () => [
  time([CLAUDE_PATH], { ANTHROPIC_BASE_URL: url, ANTHROPIC_AUTH_TOKEN: 'key', ANTHROPIC_MODEL: 'm1' }),
  time([process.execPath, CCR, 'code']),
]);
const [alone, routed] = [0, 1].map((index) => Math.round(median(pairs.map((pair) => pair[index]))));
console.log(`Launch: ${routed} ms through ccr code, ${alone} ms alone, a ratio of ${(routed / alone).toFixed(2)}`);
