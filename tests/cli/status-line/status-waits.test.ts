// What the status line says of requests in flight, from a real router's files.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { formatStatusLine } from '../../../src/cli/status-line/line.js';
import { startSessionWriter } from '../../../src/cli/status-line/writer.js';
import { ROOT } from '../../support/cli.js';
import { answer, ask, IMAGE, TOOLS, text, user } from '../../support/client.js';
import { call, delta, failure, frame, pieces, says, startProvider } from '../../support/provider.js';
import { serve, simple } from '../../support/router.js';
import { scratch, until, writeFiles } from '../../support/scratch.js';

const SESSION = { 'x-claude-code-session-id': 's1' };
const SUBAGENT = { ...SESSION, 'x-claude-code-agent-id': 'a1' };
const hangsAfter = (...chunks) =>
  pieces(
    chunks.map((chunk) => frame(chunk)),
    { end: 'hang' },
  );
const WRITES = hangsAfter(call(0, 'c1', 'Write', `{"content":"${'secret '.repeat(1285)}`));
const readLine = (folder, session_id = 's1') => formatStatusLine({ session_id }, { CCR_HOME: folder, NO_COLOR: '1' });

/** The writer runs until its process ends, so it is kept from adding its exit handler. */
function startWriterForTest(served) {
  const handlers = vi.spyOn(process, 'once').mockReturnThis();
  startSessionWriter(served);
  handlers.mockRestore();
}

/** The line is read without the launch's variable, as it is under `ccr start`. */
async function setUp(replies, { more = {}, router = { default: 'p,m1', retries: 0 } } = {}) {
  const provider = await startProvider(...replies);
  const served = await serve(simple(provider, more, { router }));
  startWriterForTest(served);
  const hangUp = new AbortController();
  return {
    ...served,
    provider,
    hangUp: () => hangUp.abort(),
    begin: (headers = SESSION) =>
      void ask(served.url, { tools: TOOLS }, { headers, signal: hangUp.signal }).catch(() => {}),
    shows: (pattern) => expect.poll(() => readLine(served.folder), { timeout: 15_000 }).toMatch(pattern),
  };
}

test("before the first answer, the line does not show Claude Code's window, which may be larger than the real one", () => {
  const context_window = { context_window_size: 47_406, current_usage: { input_tokens: 4700 } };
  const line = formatStatusLine({ session_id: 's1', context_window }, { CCR_HOME: scratch(), NO_COLOR: '1' });
  expect(line).toBe('ccr · no answer yet · 4.7k tokens');
});

test('a write is shown to its own session while it lasts, and none of it is on disk', async () => {
  const run = await setUp([WRITES]);
  run.begin();
  await run.shows(/^writing Write, 9 kB · ccr · no answer yet$/);
  expect(readLine(run.folder, 's2')).toBe('ccr · no answer yet');
  expect(fs.readFileSync(run.launchFile, 'utf8')).not.toMatch(/secret|Hello/);
  run.hangUp();
  await until(() => !fs.existsSync(run.launchFile), 'the file to go');
  await run.shows(/^ccr · no answer yet/);
});

test.each([
  ['a made-up tool', [hangsAfter(call(0, 'c1', 'secret', '{"a":'))], /^writing a tool call, 11 B ·/],
  ['thinking', [hangsAfter(delta({ reasoning_content: 'Hmm.' }))], /^thinking, 4 B ·/],
  ['silence', [() => {}], /^waiting for p,m1, \d+ s ·/],
  ["the router's retry", [failure(429, 'Slow down', { 'retry-after': '9' })], /^429 from p,m1, retry in \d s ·/],
  ['probing', [failure(400, 'No'), () => {}], /^probing p,m1, \d+ s ·/],
])('%s is shown', async (_, replies, pattern) => {
  const run = await setUp(replies, { router: { default: 'p,m1' } });
  run.begin();
  await run.shows(pattern);
});

test('subagents that are queued are shown beside the main conversation', async () => {
  const run = await setUp([WRITES], { more: { maxConcurrent: 1 } });
  run.begin();
  await until(() => run.provider.requests.length === 1, 'the first call');
  run.begin(SUBAGENT);
  run.begin(SUBAGENT);
  await run.shows(/^writing Write, 9 kB · subagent: queued for p,m1, \d+ s \(\+1\) · ccr/);
});

test("a failure is shown until the client's own retry ends", async () => {
  const limited = (seconds) => failure(429, 'Slow down', { 'retry-after': seconds });
  const run = await setUp([limited('30'), failure(503, 'Busy'), limited('3600'), says('Hi')]);
  for (const pattern of [
    /^429 from p,m1, retry in \d\d s · ccr/,
    /^503 from p,m1 · ccr/,
    /^429 from p,m1, try again in 60 min · ccr/,
    /^p,m1 · default/,
  ]) {
    await ask(run.url, {}, { headers: SESSION });
    await run.shows(pattern);
  }
});

test("a subagent's fallback is shown while it runs, and after it has ended", async () => {
  const router = { default: ['p,m1', 'p,m2'] };
  const run = await setUp([failure(500, 'Oops'), WRITES], { router });
  run.begin(SUBAGENT);
  await run.shows(/^subagent: fallback to p,m2, writing Write, 9 kB · ccr/);
  run.hangUp();
  run.provider.script(says('Hi'));
  await answer(run.url, {}, { headers: SUBAGENT });
  await run.shows(/^ccr · .* · subagent: fallback to p,m2$/);
});

test('an image that the answering model was not sent is shown', async () => {
  const more = { models: { m1: { vision: false } } };
  const run = await setUp([says('Hi')], { more });
  await answer(run.url, { messages: [user([text('Look'), IMAGE])] }, { headers: SESSION });
  await run.shows(/ · image left out$/);
  await answer(run.url, {}, { headers: SESSION });
  await run.shows(/cost unknown$/);
});

test("a broken config edit is flagged without the launch's variable", async () => {
  const run = await setUp([says('Hi')]);
  run.write({ 'config.json5': '{ oops' });
  await answer(run.url, {}, { headers: SESSION });
  await run.shows(/config edit not applied/);
});

const SAMPLE = JSON.parse(fs.readFileSync(path.join(ROOT, 'tests/fixtures/format-1/launch.json'), 'utf8'));

test('the requests of a router that was killed are not shown', () => {
  const readWith = (fields) =>
    readLine(scratch({ 'status/launch-1.json': { ...SAMPLE, pid: process.pid, time: Date.now(), ...fields } }));
  expect(readWith({})).toMatch(/^fallback to p,m2, image left out, writing Write, 9 kB · subagent: 429 from p,small/);
  expect(readWith({ pid: spawnSync(process.execPath, ['-v']).pid })).toBe('ccr · no answer yet');
  expect(readWith({ time: Date.now() - 11_000 })).toBe('ccr · no answer yet');
});

test('no damaged launch file breaks the line or the terminal', () => {
  const folder = scratch();
  const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constant('\x1b[2J\n'));
  const damage = (object) => fc.dictionary(fc.constantFrom(...Object.keys(object)), value, { maxKeys: 2 });
  const requests = fc
    .constantFrom(...SAMPLE.requests)
    .chain((request) =>
      fc
        .tuple(damage(request), damage(request.wait))
        .map(([fields, wait]) => [{ ...request, wait: { ...request.wait, ...wait }, ...fields }]),
    );
  fc.assert(
    fc.property(requests, (requests) => {
      writeFiles(folder, { 'status/launch-1.json': { version: 1, pid: process.pid, time: Date.now(), requests } });
      expect(readLine(folder)).not.toMatch(/\p{Cc}|NaN|Infinity|undefined/u);
    }),
    { seed: 1, numRuns: 200 },
  );
});
