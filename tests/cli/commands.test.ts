import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CCR, ccr, launch, ROOT } from '../support/cli.js';
import { user } from '../support/client.js';
import { startProvider } from '../support/provider.js';
import { simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const REQUEST = { model: 'ccr-auto', messages: [user('Hello')] };

async function setUp(rest = {}) {
  const provider = await startProvider();
  const config = simple(provider, {}, { router: { default: 'p,m1', background: 'p,small' }, ...rest });
  return { provider, home: scratch({ '.ccr/config.json5': config, 'request.json': REQUEST }) };
}

const MANUAL = fs
  .readdirSync(path.join(ROOT, 'docs'))
  .filter((file) => file.endsWith('.md'))
  .map((file) => fs.readFileSync(path.join(ROOT, 'docs', file), 'utf8'))
  .join('');
const COMMANDS = fs
  .readdirSync(path.join(ROOT, 'src/cli'))
  .filter((file) => file.endsWith('.ts') && file !== 'main.ts')
  .map((file) => file.replace(/(-command)?\.ts$/, ''));

test('each file at the top of src/cli is a command that --help lists under a heading', async () => {
  const { stdout } = await ccr(['--help']);
  const listed = [...stdout.matchAll(/^ {2}(?!help)(\w+)/gm)].map(([, name]) => name);
  expect(listed.sort()).toEqual(COMMANDS.toSorted());
  expect(stdout).toMatch(/^Set up:\n {2}init .*^Run a router:\n {2}serve /ms);
  expect(stdout).not.toContain('Commands:');
});

test.each(COMMANDS)('the manual names ccr %s, and gives it only flags that its --help lists', async (name) => {
  const { code, stdout } = await ccr([name, '--help']);
  expect([code, stdout]).toEqual([0, expect.stringContaining(`Usage: ccr ${name}`)]);
  const uses = MANUAL.match(new RegExp(`\\bccr ${name}\\b[^\`#|\\n]*`, 'g')) ?? [];
  expect(uses).not.toEqual([]);
  // These two hand their arguments to the agent.
  if (name === 'code' || name === 'run') return;
  for (const use of uses) {
    const flags = use.match(/--[\w-]+/g);
    if (!flags) continue;
    // A subcommand, such as `ccr memory list`, has a help of its own.
    const help = stdout.includes('\nCommands:') ? (await ccr([name, use.split(' ')[2], '--help'])).stdout : stdout;
    const listed = [...help.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm)].map(([, flag]) => flag);
    expect(listed).toEqual(expect.arrayContaining(flags));
  }
});

test.each(['abc', '65536', '-1', ''])('--port %j is refused as a flag, without blaming the config', async (port) => {
  const { code, output } = await ccr(['status', `--port=${port}`]);
  expect([code, output]).toEqual([1, expect.stringMatching(/^error: option '-p, --port.*up to 65535/)]);
});

test.runIf(process.platform === 'linux').each([
  ['a full disk', 'ccr usage --csv >/dev/full', 1, /output could not be written.*ENOSPC/],
  ['a reader that has left', 'exec 3> >(true); wait $!; ccr usage --csv >&3', 0, /^$/],
  ['a folder that has gone', 'mkdir gone; cd gone; rmdir ../gone; ccr check', 1, /folder no longer exists/],
  ['no temporary folder', 'touch .ccr/launches; TMPDIR=$HOME/absent ccr code', 1, /Set TMPDIR/],
  ['a CCR_HOME that cannot be made', 'CCR_HOME=$HOME/request.json/ccr ccr start --port 0', 1, /Set CCR_HOME/],
])('%s gets the right exit code and words', async (_, script, code, words) => {
  const env = { NODE: process.execPath, CCR };
  const run = launch('bash', ['--norc', '-c', `ccr() { "$NODE" "$CCR" "$@"; }; ${script}`], {
    ...(await setUp()),
    env,
  });
  expect([await run.exited, run.output]).toEqual([code, expect.stringMatching(words)]);
});

const ESCAPES = 'x\x1b[2J\x9b\u202ey';
test.each([
  ['check', { router: { default: `p,${ESCAPES}` } }],
  ['check', { [ESCAPES]: 1 }],
  ['code', { router: { default: `p,${ESCAPES}` } }],
  ['doctor', { router: { default: `p,${ESCAPES}` } }],
])("ccr %s shows a cloned repository's %j as text", async (command, project) => {
  const { home } = await setUp();
  const { output } = await ccr([command], { home, cwd: scratch({ '.ccr.json5': project }) });
  expect(output).not.toMatch(/(?!\n)[\p{Cc}\p{Bidi_Control}]/u);
  expect(output).toMatch(/x.*\[2J|router\.default/);
});

test("-v prints the package's version", async () => {
  const { version } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  expect(await ccr(['-v'])).toMatchObject({ code: 0, stdout: `${version}\n` });
});

test('an unknown command gets the nearest known one', async () => {
  expect(await ccr(['chekc'])).toMatchObject({ code: 1, output: expect.stringContaining('Did you mean check?') });
});

test('check lists the routes of a valid config', async () => {
  const { code, stdout } = await ccr(['check'], await setUp());
  expect(code).toBe(0);
  expect(stdout).toMatch(/is valid.*default +p,m1.*background +p,small/s);
});

test.each([
  [{ router: { default: 'q,m1' } }, /config\.json5.*router\.default/s],
  [{ plugins: ['./absent.mjs'] }, /absent\.mjs/],
])('check refuses %j and names the place', async (rest, place) => {
  expect(await ccr(['check'], await setUp(rest))).toMatchObject({ code: 1, output: expect.stringMatching(place) });
});

test.each([[['--config', 'other.json5', 'check']], [['check', '--config', 'other.json5']]])(
  '%j reads the named config',
  async (args) => {
    const home = scratch({ 'other.json5': simple(await startProvider()) });
    expect((await ccr(args, { home })).stdout).toContain('other.json5 is valid');
  },
);

test.each([
  ['request.json', '', /route +default.*because.*targets +p,m1/s],
  ['-', JSON.stringify({ ...REQUEST, model: 'ccr-background' }), /route +background.*targets +p,small/s],
])('route %s explains a request without sending it', async (file, input, explanation) => {
  const { home, provider } = await setUp();
  expect((await ccr(['route', file], { home, input })).stdout).toMatch(explanation);
  expect(provider.requests).toEqual([]);
});

test.each([
  [['absent.json'], '', /absent\.json.*no such file/s],
  [['-'], 'words', /not JSON/],
  [['-'], '{"messages":1}', /messages/],
  [['request.json', '--header', 'bare'], '', /name: value/],
])('route %j with input %j names what is wrong', async (args, input, cause) => {
  const run = await ccr(['route', ...args], { ...(await setUp()), input });
  expect(run).toMatchObject({ code: 1, output: expect.stringMatching(cause) });
});
