// What `ccr estimate` reads and prints.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { MAX_LINE_BYTES } from '../../../src/cli/estimate/lines.js';
import { ccr } from '../../support/cli.js';
import { scratch, writeFiles } from '../../support/scratch.js';
import { inTerminal, NO_TERMINAL } from '../../support/terminal.js';
import { edit, pricedConfig, prompt, reply, transcript } from '../../support/transcript.js';

const OWN = '.claude/projects/project';
const setUp = (files, router) => scratch({ '.ccr/config.json5': pricedConfig(router), ...files });
const listAll = (home) => fs.readdirSync(home, { recursive: true }).sort();

async function estimate(args, options) {
  const { stdout, output } = await ccr(['estimate', ...args, '--json'], options);
  expect(stdout, output).toMatch(/^\{/);
  return { ...JSON.parse(stdout), output };
}

test("it shows the user's own sessions by route and model, says what it left out, and stores nothing", async () => {
  const lines = [
    prompt('Go'),
    ...edit({ write: 100_000, output: 1000 }),
    reply({ read: 100_000, stop: null }),
    reply({ effort: 'max', model: 'odd\x1b[2J' }),
    { type: 'custom-title' },
  ];
  const home = setUp(
    { [`${OWN}/a.jsonl`]: `${transcript(lines)}{"type":"assi` },
    { execute: 'p,cheap', think: 'p,new' },
  );
  const before = listAll(home);

  expect((await ccr(['estimate'], { home })).output).toMatchInlineSnapshot(`
    "route    model      requests  input  output     cost  cold caches  recorded
    default  p,strong          1   100k      1k    $0.65            -     $0.65
    execute  p,cheap           1   101k       0    $0.10    $0.09 (1)     $0.06
    think    p,new             1     1k       0  unknown            -   unknown
    total    1 session         3   202k      1k   $0.75+    $0.09 (1)    $0.71+

    This estimates cost, not quality: another model may take more turns, or fail.
    "cold caches" is the part of the cost that changes of model add. "recorded" is at API list prices.
    No price is known for p,new, so the cost leaves out 1 request. Set "price" under the provider's "models".
    No price is known for odd [2J, so "recorded" leaves out 1 request.
    Output may be undercounted in 1 request, recorded before the reply had ended.
    Each request is priced at its first target. Fallbacks and the routes that plugins choose cannot be known.
    Skipped 2 lines: 1 damaged, and 1 of other kinds than messages.
    "
  `);
  expect(listAll(home)).toEqual(before);
});

test('it says where to find the cost of replies that came through the router', async () => {
  const home = setUp({ [`${OWN}/a.jsonl`]: transcript([prompt('Go'), reply({ model: 'ccr-auto' })]) });
  expect((await ccr(['estimate'], { home })).output).toContain(
    'Replies that came through ccr name no model, so "recorded" leaves out 1 request. `ccr usage` has what they cost.',
  );
});

test('a reply that a fork repeats, and a file that links repeat, count once', async () => {
  const shared = [prompt('Go'), ...edit()];
  const home = setUp(
    {
      'all/a.jsonl': transcript(shared),
      'all/b.jsonl': transcript([...shared, reply({ read: 1000 })], { sessionId: 'fork' }),
      'all/notes.txt': 'Not a transcript',
    },
    { execute: 'p,cheap' },
  );
  const links = { loop: '.', 'again.jsonl': 'a.jsonl', 'broken.jsonl': 'gone' };
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, path.join(home, 'all', name));
  execFileSync('mkfifo', [path.join(home, 'all/pipe.jsonl')]);

  const found = await estimate(['all', 'all/a.jsonl'], { home });

  expect(found).toMatchObject({ sessions: 2, requests: 2, coldRequests: 1, skippedLines: { damaged: 0 } });
  expect(found.output).toMatch(/Warning: all\/broken\.jsonl could not be read/);
});

test("an old version's compaction, which repeats its session in a subagent's file, is not a subagent", async () => {
  const shared = [prompt('Go'), ...edit()];
  const compaction = transcript([...shared, reply()], { isSidechain: true, agentId: 'acompact-1' });
  const aside = transcript(shared, { isSidechain: true, agentId: 'aside_question-1' });
  const files = {
    's/subagents/agent-acompact-1.jsonl': compaction,
    'agent-aside.jsonl': aside,
    's.jsonl': transcript(shared),
  };
  const { routes } = await estimate(['.'], { home: setUp(files, { execute: 'p,cheap', subagent: 'p,cheap' }) });
  expect(Object.keys(routes)).toEqual(['default', 'execute']);
});

test("a session's file brings its subagents, and CLAUDE_CONFIG_DIR moves the default folder", async () => {
  const home = setUp({
    'other/projects/p/s.jsonl': transcript([reply()]),
    'other/projects/p/s/subagents/agent-a.jsonl': transcript([reply()], { isSidechain: true, agentId: 'a' }),
  });
  const named = await estimate(['other/projects/p/s.jsonl'], { home });
  expect(named).toMatchObject({ sessions: 1, requests: 2 });
  expect(await estimate([], { home, env: { CLAUDE_CONFIG_DIR: path.join(home, 'other') } })).toEqual(named);
});

test('a byte order mark, CRLF and a line that is too long lose no reply', async () => {
  const lines = [reply(), prompt('x'.repeat(MAX_LINE_BYTES)), reply()];
  const home = setUp({ 'a.jsonl': `\uFEFF${transcript(lines).replaceAll('\n', '\r\n\r\n').trimEnd()}` });
  expect(await estimate(['a.jsonl'], { home })).toMatchObject({ requests: 2, skippedLines: { damaged: 1 } });
});

test("each session has its own folder's project file, unless the current folder has one", async () => {
  const project = (model) => ({ router: { default: `p,${model}` } });
  const home = setUp({ 'a/.ccr.json5': project('cheap'), 'bad/.ccr.json5': '{', 'trial/.ccr.json5': project('new') });
  for (const name of ['a', 'bad', 'gone'])
    writeFiles(home, { [`${OWN}/${name}.jsonl`]: transcript([reply()], { cwd: path.join(home, name) }) });

  const own = await estimate([], { home });
  expect(own.routes.default.targets).toMatchObject({ 'p,cheap': { requests: 1 }, 'p,strong': { requests: 2 } });
  expect(own.output).toMatch(/Warning: The sessions in \S+bad are routed without their project file/);
  const trial = await estimate([], { home, cwd: path.join(home, 'trial') });
  expect(trial).toMatchObject({ costUsd: null, unpriced: 3, unpricedTargets: ['p,new'] });
});

test.each([
  [[], {}, /no \S+projects\. Name a folder/],
  [['missing'], {}, /There is no file or folder missing/],
  [['empty'], { 'empty/a.txt': '' }, /No transcripts \(\*\.jsonl\) were found in empty/],
  [['a.txt'], { 'a.txt': 'Hello' }, /No replies .* 1 damaged/],
  [['a.txt'], { '.ccr/config.json5': {} }, /No default model is set/],
])('with %j and the files %j, it says why there is nothing to price', async (args, files, message) => {
  expect(await ccr(['estimate', ...args], { home: setUp(files) })).toMatchObject({
    code: 1,
    stdout: '',
    output: expect.stringMatching(message),
  });
});

test.skipIf(NO_TERMINAL)('a terminal shows a progress bar', async () => {
  const terminal = inTerminal(['estimate'], { home: setUp({ [`${OWN}/a.jsonl`]: transcript([reply()]) }) });
  expect(await terminal.exited).toBe(0);
  expect(terminal.screen()).toMatch(/\[[# ]+\] \d\/1 MB/);
});
