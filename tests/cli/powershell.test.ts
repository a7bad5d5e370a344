// What ccr hands to PowerShell, and what it gets from it.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { formatPortableCommand } from '../../src/base/shells.js';
import { CCR, ccr } from '../support/cli.js';
import { PWSH, QUIET_POWERSHELL, testWithPowerShell } from '../support/powershell.js';
import { says, startProvider } from '../support/provider.js';
import { simple } from '../support/router.js';
import { freePort, scratch } from '../support/scratch.js';

const AWKWARD = `O'Neil’s "é" $HOME \`a\` #> (1) & 🙂`;

function runPortably(shell, flags) {
  const script = 'process.stdout.write(process.argv[2] + require("fs").readFileSync(0)); process.exitCode = 0';
  const home = scratch({ [`${AWKWARD}/main.cjs`]: script });
  const node = path.join(home, AWKWARD, 'node');
  fs.symlinkSync(process.execPath, node);
  const command = formatPortableCommand([node, path.join(home, AWKWARD, 'main.cjs'), 'statusline']);
  const env = { HOME: home, ...QUIET_POWERSHELL };
  const output = execFileSync(shell, [...flags, command], { cwd: home, env, input: ' · input', encoding: 'utf8' });
  expect(output).toBe('statusline · input');
}

test.each(['/bin/sh', '/bin/bash'])("the status line's command runs in %s, whatever its paths hold", (shell) =>
  runPortably(shell, ['-c']),
);

testWithPowerShell('the same command runs in PowerShell', () =>
  runPortably(PWSH, ['-NoProfile', '-NonInteractive', '-Command']),
);

testWithPowerShell("PowerShell evaluates `ccr activate` line by line, even in Windows' code page", async () => {
  const value = `${AWKWARD}\nsecond line`;
  const config = { server: { port: await freePort(), apiKey: "k'ey" }, launch: { env: { AWKWARD: value } } };
  const home = scratch({ '.ccr/config.json5': { ...simple({ url: 'http://127.0.0.1:1' }), ...config } });
  const script = `[Console]::OutputEncoding = [Text.Encoding]::GetEncoding(1252)
    & $env:NODE $env:CCR activate | Invoke-Expression
    & $env:NODE -e 'require("fs").writeFileSync("env.json", JSON.stringify(process.env))'`;
  const env = { HOME: home, NODE: process.execPath, CCR, ...QUIET_POWERSHELL };
  execFileSync(PWSH, ['-NoProfile', '-Command', script], { cwd: home, env, stdio: 'pipe' });
  expect(JSON.parse(fs.readFileSync(path.join(home, 'env.json'), 'utf8'))).toMatchObject({
    ANTHROPIC_AUTH_TOKEN: "k'ey",
    ANTHROPIC_BASE_URL: `http://127.0.0.1:${config.server.port}`,
    AWKWARD: value,
  });
});

test('commands take a target whose comma PowerShell made a space', async () => {
  const provider = await startProvider(says('ok'));
  const home = scratch({
    '.ccr/config.json5': simple(provider, { models: { m1: { price: { input: 1, output: 1 } } } }),
  });
  const run = async (...args) => (await ccr(args, { home })).output;
  expect(await run('doctor', 'p m2')).toContain('[1/1] p,m2');
  expect(await run('models', '--forget', 'p m1')).toContain('Nothing was learned of p,m1');
  expect(await run('models', 'p unlisted')).toContain('p,unlisted');
  expect(await run('usage', '--json', '--baseline', 'p m1')).toContain('"baseline": "p,m1"');
});
