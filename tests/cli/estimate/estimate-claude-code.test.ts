import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../../support/cli.js';
import { PROTOCOLS, speaks } from '../../support/protocols/index.js';
import { failure, startProvider } from '../../support/provider.js';
import { scratch } from '../../support/scratch.js';
import { CHEAP, STRONG } from '../../support/transcript.js';

const { anthropic, 'openai-chat': openaiChat } = PROTOCOLS;
const withoutMarkers = (value) => JSON.stringify(value, (key, inner) => (key === 'cache_control' ? undefined : inner));

/** Says `turn`. In its usage, the first request that a model gets is cold, as at a real provider. */
function answers(protocol, turn, { isCold = false } = {}) {
  const uncache = (bytes) =>
    String(bytes)
      .replace('"cached_tokens":60', '"cached_tokens":0')
      .replace(/"(cache_read_input_tokens)":60,"(cache_creation_input_tokens)":0/, '"$1":0,"$2":60');
  return speaks(protocol, turn, (bytes) => [isCold ? uncache(bytes) : bytes]);
}

function expectStablePrefix(protocol, requests) {
  const [first, ...later] = requests.map(protocol.read);
  expect(later.length).toBeGreaterThan(0);
  later.reduce((before, next) => {
    expect(withoutMarkers(next.head)).toBe(withoutMarkers(before.head));
    expect(withoutMarkers(next.history.slice(0, before.history.length))).toBe(withoutMarkers(before.history));
    return next;
  }, first);
}

async function setUp() {
  const [strong, cheap] = [await startProvider(), await startProvider()];
  const toEntry = ({ entry }, { url }, price) => ({
    ...entry,
    baseUrl: url,
    apiKey: 'key',
    models: { m: { price, contextWindow: 200_000 } },
  });
  const config = {
    providers: { strong: toEntry(anthropic, strong, STRONG), cheap: toEntry(openaiChat, cheap, CHEAP) },
    router: { default: 'strong,m', execute: 'cheap,m' },
  };
  const home = scratch({ '.ccr/config.json5': config, 'project/a.txt': 'alpha\n' });
  const options = { home, cwd: path.join(home, 'project'), env: PINNED_CLAUDE };
  const run = async (...args) =>
    (await ccr(['code', '-p', ...args, '--allowedTools', 'Read,Edit,Bash,Agent'], options)).stdout.trim();
  const file_path = path.join(options.cwd, 'a.txt');
  const [read, edit] = [
    ['Read', { file_path }],
    ['Edit', { file_path, old_string: 'alpha', new_string: 'beta' }],
  ];
  return { strong, cheap, options, run, read, edit };
}

/** `expected` is how many requests were answered on each route. */
async function expectAgreement(options, expected) {
  const { groups } = JSON.parse((await ccr(['usage', '--by', 'route', '--json'], options)).stdout);
  const { routes, skippedLines } = JSON.parse((await ccr(['estimate', '--json'], options)).stdout);
  expect(Object.fromEntries(groups.map(({ key, requests, errors }) => [key, requests - errors]))).toEqual(expected);
  for (const { key, costUsd } of groups)
    expect(routes[key]).toMatchObject({ requests: expected[key], costUsd: expect.closeTo(costUsd, 9) });
  expect([Object.keys(routes).length, skippedLines.damaged]).toEqual([groups.length, 0]);
}

test('the real Claude Code is handed over between dialects, and the estimate agrees with the history', async () => {
  const { strong, cheap, options, run, read, edit } = await setUp();
  strong.script(
    answers(anthropic, { thinking: 'Look first.', calls: [read] }, { isCold: true }),
    answers(anthropic, { text: 'Editing.', calls: [edit, ['Bash', { command: 'true' }]] }),
  );
  cheap.script(
    answers(openaiChat, { calls: [['Bash', { command: 'cat a.txt > b.txt' }]] }, { isCold: true }),
    answers(openaiChat, { text: 'All done.' }),
  );

  expect(await run('Change it')).toBe('All done.');
  expect(fs.readFileSync(path.join(options.cwd, 'b.txt'), 'utf8')).toBe('beta\n');
  expectStablePrefix(anthropic, strong.requests);
  expectStablePrefix(openaiChat, cheap.requests);

  // A fork repeats those replies in a second file. Its compaction stays on `execute`, and then the task starts anew.
  cheap.script(answers(openaiChat, { text: 'Forked.' }), answers(openaiChat, { text: '<summary>Edited.</summary>' }));
  expect(await run('Go on', '--continue', '--fork-session')).toBe('Forked.');
  await run('/compact', '--continue');
  const subagent = [
    'Agent',
    { description: 'Look', prompt: 'Look', subagent_type: 'Explore', run_in_background: false },
  ];
  strong.script(answers(anthropic, { calls: [subagent] }), answers(anthropic, { text: 'Seen.' }));
  expect(await run('Look again', '--continue')).toBe('Seen.');

  await expectAgreement(options, { default: 5, execute: 4 });
}, 120_000);

test('they also agree after a compaction that keeps the last edit', async () => {
  const { strong, cheap, options, run, read, edit } = await setUp();
  cheap.script(
    failure(400, "This model's maximum context length is 200000 tokens. However, you requested 201000 tokens."),
    answers(openaiChat, { text: 'All done.' }, { isCold: true }),
  );
  strong.script(
    answers(anthropic, { calls: [read] }, { isCold: true }),
    answers(anthropic, { calls: [edit] }),
    answers(anthropic, { text: '<summary>Read.</summary>' }),
  );
  expect(await run('Change it')).toBe('All done.');
  await expectAgreement(options, { default: 3, execute: 1 });
}, 120_000);
