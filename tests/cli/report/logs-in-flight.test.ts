// `ccr logs --follow` on a real pseudo-terminal, while a real router has requests in flight.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { CCR, launch } from '../../support/cli.js';
import { ask } from '../../support/client.js';
import { startProvider } from '../../support/provider.js';
import { serve, simple } from '../../support/router.js';
import { until } from '../../support/scratch.js';
import { inTerminal, launchInTerminal, NO_TERMINAL } from '../../support/terminal.js';

/** A router whose provider never answers. `begin` returns the function that hangs up. */
async function setUp() {
  const router = await serve(simple(await startProvider(() => {})));
  const begin = (session, model = 'ccr-auto') => {
    const hangUp = new AbortController();
    const headers = { 'x-claude-code-session-id': session };
    void ask(router.url, { model }, { headers, signal: hangUp.signal }).catch(() => {});
    return () => hangUp.abort();
  };
  return { ...router, begin };
}

/** Plays the output as a terminal would, and returns the lines that are left. An unknown sequence stays in them. */
function render(terminal) {
  const lines = [''];
  let [row, column] = [0, 0];
  for (const [token, up] of terminal.output().matchAll(/\p{Cc}\[(?:(\d+)A|[CJK]|\?7[lh])|./gsu)) {
    if (up) row -= Number(up);
    else if (token === '\r') column = 0;
    else if (token === '\n') lines[++row] ??= '';
    else if (token === '\x1b[C') column++;
    else if (token === '\x1b[K') lines[row] = lines[row].slice(0, column);
    else if (token === '\x1b[J') lines.splice(row, Infinity, lines[row].slice(0, column));
    else if (!token.startsWith('\x1b[?7'))
      lines[row] = lines[row].slice(0, column) + token + lines[row].slice(++column);
  }
  return lines.join('\n').trimEnd();
}
const expectScreen = (terminal) => expect.poll(() => render(terminal), { timeout: 20_000 });

describe.skipIf(NO_TERMINAL)('on a terminal', () => {
  test('a request moves from the block to the finished lines, and Ctrl+C takes the block away', async () => {
    const { home, begin } = await setUp();
    const terminal = inTerminal(['logs', '--follow'], { home });
    const hangUp = begin('s1');
    begin('s2', 'p,m2');
    await expectScreen(terminal).toMatch(/^Waiting for requests…\nIn flight: 2 requests\n.*\n.*$/);
    expect(render(terminal)).toMatch(/^ +\d+ s +waiting for p,m1, \d+ s +default +p,m1 .* req_\w+$/m);
    hangUp();
    await expectScreen(terminal).toMatch(/^Waiting for requests…\n20\d\d-.* p,m1 .*\nIn flight: 1 request\n.*p,m2.*$/);
    await terminal.answer('In flight', '\x03');
    expect(await terminal.exited).toBe(130);
    expect(render(terminal)).toMatch(/^Waiting for requests…\n20\d\d-.*$/);
  });

  test("filters apply, and a model's name cannot steer the terminal", async () => {
    const { home, begin } = await setUp();
    begin('s1');
    begin('s2', 'p,odd\x1b[2J\x07name');
    const all = inTerminal(['logs', '--follow'], { home });
    await expectScreen(all).toContain('In flight: 2 requests');
    expect(all.output()).not.toContain('\x1b[2J');
    expect(all.output()).not.toContain('\x07');
    const bySession = inTerminal(['logs', '--follow', '--session', 's2'], { home });
    await expectScreen(bySession).toMatch(/In flight: 1 request\n.*p,odd.*name.*$/);
    const byModel = inTerminal(['logs', '--follow', '--model', 'p,m1'], { home });
    await expectScreen(byModel).toMatch(/In flight: 1 request\n.*p,m1.*$/);
  });

  test('the block follows the size of the window', async () => {
    const { home, begin } = await setUp();
    for (let count = 0; count < 6; count++) begin('s1');
    const command = ['sh', '-c', 'tty > tty; exec "$@"', 'sh', process.execPath, CCR, 'logs', '--follow'];
    const terminal = launchInTerminal(command, { home });
    await expectScreen(terminal).toMatch(/In flight: 6 requests(\n.{60,}){6}$/);
    const device = fs.readFileSync(path.join(home, 'tty'), 'utf8').trim();
    execFileSync('stty', ['-F', device, 'cols', '40', 'rows', '8']);
    await expectScreen(terminal).toMatch(/^Waiting for requests…\nIn flight: 6 requests, 3 shown(\n.{39}){3}$/);
  });

  test('--json, --errors, a dumb terminal and a pipe get only finished requests', async () => {
    const { home, begin, launchFile } = await setUp();
    begin('s1');
    const hangUp = begin('s2');
    await until(() => fs.existsSync(launchFile), 'the requests to be listed');
    const piped = launch(process.execPath, [CCR, 'logs', '--follow'], { home });
    const outputs = [
      inTerminal(['logs', '--follow', '--json'], { home }).output,
      inTerminal(['logs', '--follow'], { home, env: { TERM: 'dumb' } }).output,
      () => piped.output,
    ];
    const errors = inTerminal(['logs', '--follow', '--errors'], { home }).output;
    await until(() => [...outputs, errors].every((read) => read().includes('Waiting')), 'the empty lists');
    hangUp();
    await until(() => outputs.every((read) => read().includes('req_')), 'the finished request');
    for (const read of outputs) expect(read().match(/req_/g)).toHaveLength(1);
    for (const read of [...outputs, errors]) expect(read()).not.toContain('In flight');
  });
});
