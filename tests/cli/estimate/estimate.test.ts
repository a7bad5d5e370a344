// How `ccr estimate` routes and prices the requests of a transcript.
import path from 'node:path';
import { expect, test } from 'vitest';
import { Estimator } from '../../../src/cli/estimate/estimator.js';
import { Routing } from '../../../src/cli/estimate/routing.js';
import { scratch } from '../../support/scratch.js';
import * as t from '../../support/transcript.js';
import { compacted, edit, notice, prompt, reply, result, step, toolUse } from '../../support/transcript.js';

async function estimate(lines, router, models) {
  const home = scratch({ 'a.jsonl': t.transcript(lines) });
  const source = { config: t.pricedConfig(router, models), env: { HOME: home } };
  const estimator = new Estimator(new Routing(source, expect.unreachable));
  await estimator.addFile(path.join(home, 'a.jsonl'));
  return estimator.estimate;
}

const IMAGE = [{ type: 'image', source: { type: 'base64', media_type: 'image/png', data: 'AAAA' } }];
const SUBAGENT = { isSidechain: true, agentId: 'a1' };
const ROLES = {
  ...Object.fromEntries(['execute', 'think', 'image', 'subagent', 'background'].map((role) => [role, 'p,cheap'])),
  longContext: 'p,cheap',
  longContextThreshold: 200_000,
  rules: [
    { when: { agent: 'Explore' }, use: 'p,cheap' },
    { when: { maxTools: 1 }, use: 'p,cheap' },
  ],
};
const PARALLEL = [
  reply({ id: 'both', uuid: 'first', content: [toolUse('e', 'Edit', { file_path: '/project/a' })] }),
  reply({ id: 'both', uuid: 'second', content: [toolUse('r', 'Read')] }),
  result('e', {}, { parentUuid: 'first' }),
  result('r', {}, { parentUuid: 'second' }),
];

test.each([
  ['an edit', 'execute', edit()],
  ['a failed edit', 'default', step('Edit', { file_path: '/project/a' }, { is_error: true })],
  ['a plan file', 'default', step('Write', { file_path: '/home/me/.claude/plans/a.md' })],
  ['an edit beside another call', 'execute', PARALLEL],
  ['an edit, a reply and a prompt', 'execute', [...edit(), reply(), prompt('More')]],
  [
    'a rewind past an edit',
    'default',
    [reply({ uuid: 'x' }), prompt('A'), ...edit(), prompt('B', { parentUuid: 'x' })],
  ],
  ['a compaction', 'default', [...edit(), compacted(), prompt('A summary')]],
  ['a summary alone', 'default', [...edit(), prompt('A summary', { isCompactSummary: true })]],
  [
    'a compaction that keeps an edit',
    'execute',
    [
      ...edit().map((line, index) => ({ ...line, uuid: `kept${index}` })),
      { ...compacted(), compactMetadata: { preservedMessages: { uuids: ['kept0', 'kept1'] } } },
      prompt('A summary', { isCompactSummary: true }),
    ],
  ],
  ['a resumed edit', 'execute', [...edit(), prompt('More', { sessionId: 'next' })], { sessionId: 'next' }],
  ['a notice of plan mode', 'think', [...edit(), notice('plan_mode', 'Plan mode is active.')]],
  ['the end of plan mode', 'default', [...edit(), notice('plan_mode'), notice('plan_mode_exit')]],
  ["an old version's plan mode", 'think', [reply(), prompt('Plan', { permissionMode: 'plan' })]],
  ['a rejected plan', 'think', [...step('EnterPlanMode'), ...step('ExitPlanMode', {}, { is_error: true })]],
  ['an approved plan', 'default', [...edit(), ...step('EnterPlanMode'), ...step('ExitPlanMode')]],
  ['ultrathink', 'think', [reply(), prompt('ultrathink'), ...step('Skill'), prompt('A skill', { isMeta: true })]],
  ['the turn after ultrathink', 'default', [reply(), prompt('ultrathink'), reply(), prompt('Thanks')]],
  ['a marker in a file', 'default', step('Read', {}, { content: 'ultrathink. Plan mode is active' })],
  ['an image', 'image', step('Read', {}, { content: IMAGE })],
  ['a request with one tool', 'rule', [{ type: 'api-request-shape', shape: { tools: [{}] } }]],
  ['the most effort', 'think', [], { effort: 'max' }],
  ['a long prompt', 'longContext', [], { read: 200_000 }],
  ['a request for Haiku', 'background', [], { model: 'claude-haiku-4-5' }],
  ['a request for a target', 'explicit', [], { model: 'p,cheap' }],
  ['a request for a target that is gone', 'default', [], { model: 'gone,model' }],
  ['a subagent', 'subagent', [prompt('Look', SUBAGENT)], SUBAGENT],
  ['a kind of subagent', 'rule', [], { ...SUBAGENT, attributionAgent: 'Explore' }],
  ['a subagent tag', 'explicit', [prompt('<CCR-SUBAGENT-MODEL>p,cheap</CCR-SUBAGENT-MODEL>', SUBAGENT)], SUBAGENT],
  ["an old subagent's edit", 'default', edit().map((line) => ({ ...line, isSidechain: true }))],
])('%s leads to the route %s', async (_, route, lines, last = {}) => {
  const { routes } = await estimate([prompt('Go'), ...lines, reply({ ...last, output: 7 })], ROLES);
  expect(Object.keys(routes).filter((name) => routes[name].outputTokens === 7)).toEqual([route]);
});

test('a reply counts once, at its fullest count, with one-hour writes at their own price', async () => {
  const lines = [1, 400].map((output) => reply({ id: 'm', read: 100_000, write: 3000, hour: 2000, output }));
  const found = await estimate([lines[0], result('x'), lines[1], reply({ model: '<synthetic>' })]);
  const cost = expect.closeTo(0.05 + 0.00625 + 0.02 + 0.01, 9);
  expect(found).toMatchObject({ requests: 1, costUsd: cost, recordedUsd: cost, coldUsd: 0, unfinishedReplies: 0 });
});

test("tiers and peak hours follow the prompt's size and the reply's time", async () => {
  const peakHours = [{ from: '10:00', to: '11:00', multiplier: 2 }];
  const price = { input: 1, output: 1, tiers: [{ above: 100_000, input: 3, output: 3 }], peakHours };
  const lines = [reply({ write: 1e5 }), reply({ write: 1e6 }), reply({ write: 1e5, minute: 70 })];
  expect((await estimate(lines, {}, { strong: { price } })).costUsd).toBeCloseTo(0.1 + 3 + 0.2, 9);
});

test('a hand-over is cold once', async () => {
  const lines = [...edit({ write: 100_000 }), reply({ read: 100_000 }), reply({ read: 101_000 })];
  const { routes } = await estimate(lines, { execute: 'p,cheap' });
  const costUsd = expect.closeTo(0.101 + 0.0101 + 0.001, 9);
  expect(routes.execute).toMatchObject({ requests: 2, costUsd, coldRequests: 1, coldUsd: expect.closeTo(0.09, 9) });
});

test.each([
  ['within five minutes is warm', 'strong', 4, 0, 0],
  ['later is cold', 'strong', 6, 0, 101_000 * 5.75],
  ['within a one-hour cache is warm', 'strong', 50, 1000, 0],
  ["within GPT-6's half hour is warm", 'gpt-6-sol', 25, 0, 0],
])('a return to a target %s', async (_, model, minute, hour, microdollars) => {
  const lines = [
    reply({ write: 100_000, hour }),
    reply({ read: 100_000, hour, effort: 'max', minute }),
    reply({ read: 101_000, hour }),
  ];
  const { routes } = await estimate(
    lines,
    { default: `p,${model}`, think: 'p,cheap' },
    { [model]: { price: t.STRONG } },
  );
  expect(routes.default.coldUsd).toBeCloseTo(microdollars / 1e6, 9);
});

test('a session that follows another in one file has its own task and cache', async () => {
  const next = { sessionId: 'next' };
  const lines = [
    ...edit(),
    reply(),
    prompt('Go', { ...next, parentUuid: null }),
    reply({ ...next, read: 500, minute: 9 }),
  ];
  const found = await estimate(lines, { execute: 'p,cheap' });
  expect(found).toMatchObject({ sessions: 2, routes: { default: { requests: 2, coldRequests: 0 } } });
});

test('a provider is priced before the user has its key', async () => {
  const found = await estimate([reply()], { default: 'anthropic,claude-opus-4-6' });
  expect(found.costUsd).toBeCloseTo(0.00625, 9);
});

test("a subagent on another model leaves its parent's cache warm", async () => {
  const lines = [reply(), reply({ ...SUBAGENT, read: 500, minute: 9 }), reply({ read: 1000 })];
  expect(await estimate(lines, { subagent: 'p,cheap' })).toMatchObject({ requests: 3, coldRequests: 0 });
});

test('a pool that balances by price keeps each session on one target', async () => {
  const lines = Array.from({ length: 40 }, (_, index) => reply({ sessionId: `s${index % 20}` }));
  const router = { default: { targets: ['p,cheap', 'p,twin'], balance: 'price' } };
  const [first, second] = [0, 1].map(() => estimate(lines, router, { twin: { price: t.CHEAP } }));
  expect(await first).toEqual(await second);
  expect(Object.values((await first).routes.default.targets).map(({ requests }) => requests % 2)).toEqual([0, 0]);
});
