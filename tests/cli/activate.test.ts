import { expect, test, vi } from 'vitest';
import { CCR, launch, PINNED_CLAUDE } from '../support/cli.js';
import { says } from '../support/provider.js';
import { daemonHome } from './daemon/daemons.js';

vi.setConfig({ testTimeout: 90_000 });

async function afterActivating(script, options) {
  const run = launch('bash', ['-c', `eval "$("$0" "$1" activate)"; ${script}`, process.execPath, CCR], options);
  await run.exited;
  return run.stdout;
}

test('bash takes hostile values as text', async () => {
  const hostile = `a'b"$(echo>ran)\`echo\`;\\!*`;
  const { home, url } = await daemonHome({ apiKey: hostile });
  const script = 'printf "%s|" "$ANTHROPIC_BASE_URL" "$ANTHROPIC_AUTH_TOKEN" "$NO_PROXY"; ls';
  const seen = await afterActivating(script, { home, env: { NO_PROXY: `${hostile}\n x` } });
  expect(seen).toBe(`${url}|${hostile}|${hostile}\n x,127.0.0.1|`);
});

test.each([
  [[], `set -gx ANTHROPIC_AUTH_TOKEN 'a\\'b\\\\c';`],
  [['--shell', 'powershell'], `$env:ANTHROPIC_AUTH_TOKEN = 'a''b\\c'`],
])('with fish as the login shell, env %j prints %s', async (flags, line) => {
  const { run } = await daemonHome({ apiKey: "a'b\\c" });
  expect((await run(['env', ...flags], { env: { SHELL: '/bin/fish' } })).stdout.split('\n')).toContain(line);
});

test('Claude Code in an activated shell answers through the daemon, and the status line knows', async () => {
  const { home, run } = await daemonHome({ reply: says('Routed') });
  await run(['start', '--port', '0']);
  const input = await afterActivating('"$CLAUDE_PATH" -p hi --output-format json', { home, env: PINNED_CLAUDE });
  expect(JSON.parse(input).result).toBe('Routed');
  await run(['stop']);
  expect((await run(['statusline'], { input })).stdout).toContain('p,m1');
});
