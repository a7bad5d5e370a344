import { expect, test } from 'vitest';
import { ask, assistant, IMAGE, TOOLS, text, textOf, toolResult, toolUse, user } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const ROLES = ['default', 'background', 'think', 'longContext', 'webSearch', 'image', 'subagent'];
const ALL = {
  ...Object.fromEntries(ROLES.map((role) => [role, `p,${role}`])),
  longContextThreshold: 3000,
  rules: [{ when: { model: '*opus*' }, use: 'p,rule' }],
};

async function route({ headers, ...fields }, router = ALL, models = {}) {
  const provider = await startProvider(says('ok'));
  const { url, traces } = await serve(simple(provider, { models }, { router }));
  const reply = await ask(url, fields, { headers });
  const [trace] = await traces();
  return { ...reply, name: reply.headers['x-ccr-route'], why: trace.reasons.join('; '), sent: provider.requests[0] };
}

const saying = (...blocks) => ({ messages: [user(blocks.map((b) => (typeof b === 'string' ? text(b) : b)))] });
const afterCall = (content, first = 'go') => ({
  messages: [user(first), assistant([toolUse('a', 'Read', {})]), user([toolResult('a', content)])],
});
const turns = (first, second) => ({ messages: [user(first), assistant('done'), user(second)] });
const words = (count) => 'word '.repeat(count);
const tag = (target) => `<CCR-SUBAGENT-MODEL>${target}</CCR-SUBAGENT-MODEL>`;
const SEARCH = { type: 'web_search_20250305', name: 'web_search' };
const PLAN = '<system-reminder>Plan mode is active.</system-reminder>';
const AGENT = { 'x-claude-code-agent-id': 'a1' };
const THINKING = { thinking: { type: 'enabled', budget_tokens: 512 } };

test.each([
  ['a search beats a named target', { tools: [SEARCH], model: 'p,x' }, 'webSearch', 'web search'],
  ['a search among other tools is no search', { tools: [SEARCH, ...TOOLS] }, 'default', 'no other'],
  ['a named target beats a rule', { model: 'p,opus' }, 'explicit', 'request names it'],
  ['a tag beats a role', { model: 'ccr-think', system: tag('p,x') }, 'explicit', 'tag'],
  ['a role beats an image', { model: 'ccr-think', ...saying(IMAGE) }, 'think', 'ccr-think'],
  ['a rule beats an image', { model: 'Claude-Opus', ...saying(IMAGE) }, 'rule', 'rules[0]'],
  ['an image beats length', saying(IMAGE, words(4000)), 'image', 'vision'],
  ['an image in a tool result counts', afterCall([IMAGE]), 'image', 'vision'],
  ['an image of an earlier turn does not', turns([IMAGE], 'next'), 'default', 'no other'],
  ['length beats haiku', { model: 'haiku', ...saying(words(4000)) }, 'longContext', '3000 tokens'],
  ['haiku beats a subagent', { model: 'claude-haiku-4-5', headers: AGENT }, 'background', 'haiku'],
  ['an auxiliary request', { headers: { 'x-claude-code-request-class': 'auxiliary' } }, 'background', 'auxiliary'],
  ['a subagent beats thinking', { headers: AGENT, ...saying('ultrathink') }, 'subagent', 'subagent'],
  ['plan mode lasts', turns(PLAN, 'next'), 'think', 'plan mode'],
  ['plan mode ends', turns(PLAN, '<system-reminder>## Exited Plan Mode</system-reminder>'), 'default', 'no other'],
  ['ultrathink lasts through tool calls', afterCall('x', 'Ultrathink, please'), 'think', 'ultrathink'],
  ['ultrathink ends with its turn', turns('ultrathink', 'next'), 'default', 'no other'],
  ['markers in tool results are inert', afterCall(`${tag('p,x')} ultrathink ${PLAN}`), 'default', 'no other'],
  ['the highest effort', { output_config: { effort: 'max' } }, 'think', 'max'],
  ['a high effort', { output_config: { effort: 'high' } }, 'default', 'no other'],
  ["another client's thinking", THINKING, 'think', 'enabled thinking'],
  ["Claude Code's thinking", { ...THINKING, headers: { 'x-claude-code-session-id': 's' } }, 'default', 'no other'],
  ['a tag in mid-text is inert', saying(`see ${tag('p,x')}`), 'default', 'no other'],
  ['a tag for an unwritten provider', saying(`${tag('groq,x')} go`), 'default', 'names no provider'],
])('%s', async (_, request, name, reason) => {
  const routed = await route(request);
  expect(routed).toMatchObject({ status: 200, name, why: expect.stringContaining(reason) });
  expect(routed.headers['x-ccr-target']).toBe(`p,${routed.sent.body.model}`);
  if (name !== 'explicit') expect(routed.sent.body.model).toBe(name);
});

test.each([
  { system: [text('one'), text('two'), text(`${tag('p,vendor/x')}three`)] },
  saying('one', tag('p,vendor/x'), 'three'),
])('a tag counts in any block, and is not sent: %#', async (request) => {
  const { sent } = await route(request);
  expect(sent.body.model).toBe('vendor/x');
  expect(sent.raw).toContain('three');
  expect(sent.raw).not.toContain('CCR-SUBAGENT');
});

test('roles that are not set are skipped, and the reply echoes the model', async () => {
  const request = { model: 'ccr-background', headers: AGENT, ...saying(IMAGE, 'ultrathink') };
  const { name, sent, message } = await route(request, { default: 'p,m1[1m]' });
  expect([name, sent.body.model, message.model]).toEqual(['default', 'm1', 'ccr-background']);
});

test('a model with vision keeps its images', async () => {
  expect((await route(saying(IMAGE), { default: 'p,m', image: 'p,eyes' }, { m: { vision: true } })).name).toBe(
    'default',
  );
});

test('a named target at an unknown provider is refused with the choices', async () => {
  expect(await route({ model: 'nowhere,x' })).toMatchObject({
    status: 400,
    error: { message: expect.stringContaining('choices are: p') },
    sent: undefined,
  });
});

test('with nothing that can search, the reply says so and no model is asked', async () => {
  const { message, sent } = await route({ tools: [SEARCH] }, { default: 'p,m' });
  expect(textOf(message)).toContain('search is not set up');
  expect(sent).toBeUndefined();
});

test('a search goes to a model that can, and never as a function', async () => {
  const { sent } = await route({ tools: [SEARCH] }, { default: 'p,m' }, { m: { search: true } });
  expect([sent.body.model, sent.body.tools]).toEqual(['m', undefined]);
});

test.each([
  [{ minTools: 5, maxTools: 5 }, { tools: TOOLS }, { tools: TOOLS.slice(1) }],
  [{ maxTools: 0 }, {}, { tools: TOOLS }],
  [{ minTokens: 500 }, saying(words(520)), saying(words(450))],
  [{ agent: true }, { headers: AGENT }, {}],
  [{ agent: 'Explore' }, { headers: { 'x-claude-code-agent-type': 'Explore' } }, { headers: AGENT }],
  [{ header: { 'X-Job': 'ci-*' }, model: 'a' }, { model: 'a', headers: { 'x-job': 'ci-1' } }, { model: 'a' }],
])('the rule %j matches only when all of it holds', async (when, hit, miss) => {
  const router = {
    default: 'p,m',
    rules: [
      { when, use: 'p,first' },
      { when: {}, use: 'p,second' },
    ],
  };
  expect((await route(hit, router)).sent.body.model).toBe('first');
  expect((await route(miss, router)).sent.body.model).toBe('second');
});

test.each([
  [undefined, 31_000, 'default'],
  [undefined, 33_000, 'longContext'],
  [100_000, 33_000, 'default'],
  [8000, 6800, 'default'],
  [8000, 7200, 'longContext'],
])('with a window of %s and no threshold, %i tokens go to %s', async (contextWindow, count, name) => {
  const router = { default: 'p,m', longContext: 'p,long' };
  expect((await route(saying(words(count)), router, { m: { contextWindow } })).name).toBe(name);
});
