// Newer Claude models refuse their earlier thinking unless each request only adds to the one before.
import { describe, expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../support/cli.js';
import {
  afterTools,
  answer,
  ask,
  assistant,
  callsOf,
  textOf,
  tool,
  toolResult,
  toolUse,
  user,
} from '../support/client.js';
import { createDialectHarness } from '../support/dialects.js';
import { PROTOCOLS } from '../support/protocols/index.js';
import { partsOf, speaks } from '../support/protocols/protocol.js';
import { calls, json, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const MODEL = 'claude-opus-5-5';
const THINKING = { type: 'adaptive' };
const SEARCH = tool('ToolSearch', {});
const PLACEHOLDER = { ...tool('Placeholder', {}), defer_loading: true };
const FETCH = { ...tool('Fetch', { url: { type: 'string', description: 'Where from' } }), defer_loading: true };
const REFERENCE = { type: 'tool_reference', tool_name: 'Fetch' };
const calling = (name, input = {}) => ({ thinking: 'Hm.', calls: [[name, input]] });

const continueAfter = (messages, reply) =>
  callsOf(reply).length > 0 ? afterTools(messages, reply) : [...messages, assistant(reply.content), user('More')];

async function start(api, settings, turns, model = MODEL) {
  const protocol = PROTOCOLS[api];
  const provider = await startProvider(speaks(protocol, () => turns.shift() ?? { text: 'ok' }));
  const config = simple(provider, { api, ...settings }, { router: { default: `p,${model}`, retries: 0 } });
  return { provider, protocol, config };
}

/** Cache markers, deferred tools and the choice between a string and a text block are not part of the prefix. */
function normalize(key, value) {
  if (key === 'cache_control' || value?.defer_loading) return undefined;
  if (Array.isArray(value)) return value.filter((item) => !item?.defer_loading);
  return key === 'content' ? partsOf(value) : value;
}

function expectOnlyAdditions({ provider, protocol }) {
  const prefixes = provider.requests.map((request) => JSON.parse(JSON.stringify(protocol.read(request), normalize)));
  for (const [index, { head, history }] of prefixes.slice(0, -1).entries()) {
    expect(prefixes[index + 1].head).toEqual(head);
    expect(prefixes[index + 1].history.slice(0, history.length)).toEqual(history);
  }
}

describe.each([
  ['anthropic', { anthropicExtras: false }],
  ['anthropic', { toolReferences: false }],
  ['openai-chat', {}],
  ['openai-responses', {}],
])('through %s with %j', (api, quirks) => {
  test('a loaded tool is described and called without a change to the tools', async () => {
    const wrapped = { name: 'Fetch', input: { url: 'a' } };
    const host = await start(api, { quirks }, [calling('ToolSearch'), calling('CallLoadedTool', wrapped)]);
    const { url } = await serve(host.config);
    const first = await answer(url, { thinking: THINKING, tools: [SEARCH, PLACEHOLDER], messages: [user('Go')] });
    const messages = [user('Go'), assistant(first.content), user([toolResult(first.content.at(-1).id, [REFERENCE])])];
    const fields = { thinking: THINKING, tools: [FETCH, SEARCH, PLACEHOLDER] };
    const second = await answer(url, { ...fields, messages });
    await answer(url, { ...fields, messages: afterTools(messages, second) });

    expect(callsOf(second)).toEqual([['Fetch', { url: 'a' }]]);
    const { tools, calls, results } = host.protocol.read(host.provider.last);
    expect([tools, calls[1]]).toEqual([
      ['ToolSearch', 'CallLoadedTool'],
      ['CallLoadedTool', wrapped],
    ]);
    expect(results[0]).toContain('Where from');
    expectOnlyAdditions(host);
  });

  test.each([
    [{ type: 'tool', name: 'ToolSearch' }, 'Answer by calling the tool ToolSearch.'],
    [{ type: 'tool', name: 'Fetch' }, 'Where from'],
    [{ type: 'any' }, 'Answer by calling a tool.'],
    [{ type: 'none' }, 'Answer without calling any tool.'],
  ])('the choice %j is asked for in words that stay in their turn', async (tool_choice, words) => {
    const turns = [1, 2, 3].map(() => ({ ...calling('ToolSearch'), text: 'Looking.' }));
    const host = await start(api, { quirks: { ...quirks, toolChoices: ['auto'] } }, turns);
    const { url } = await serve(host.config);
    const fields = { system: 'Rules.', thinking: THINKING, tools: [SEARCH, tool('Other', {}), FETCH] };
    let messages = [user('Go')];
    for (const choice of [undefined, tool_choice, undefined, undefined])
      messages = continueAfter(messages, await answer(url, { ...fields, messages, tool_choice: choice }));

    expect(host.provider.requests.map(({ raw }) => raw.split(words).length - 1)).toEqual([0, 1, 1, 1]);
    expectOnlyAdditions(host);
  });

  test('an output format is asked for in words that stay in their turn', async () => {
    const turns = [1, 2, 3].map(() => ({ thinking: 'Hm.', text: '{}' }));
    const host = await start(api, { quirks: { ...quirks, structuredOutput: 'prompt' } }, turns);
    const { url } = await serve(host.config);
    const fields = { system: 'Rules.', thinking: THINKING };
    let messages = [user('Go')];
    for (const output_config of [undefined, { format: { type: 'json_schema', schema: FETCH.input_schema } }, undefined])
      messages = continueAfter(messages, await answer(url, { ...fields, messages, output_config }));

    expect(host.provider.requests.map(({ raw }) => raw.split('Where from').length - 1)).toEqual([0, 1, 1]);
    expectOnlyAdditions(host);
  });

  test('no tool choice is sent that the provider does not take', async () => {
    for (const toolChoices of [[], ['tool']]) {
      const { encode } = await createDialectHarness(api, { quirks: { ...quirks, toolChoices } }, MODEL);
      for (const tool_choice of [{ type: 'auto' }, { type: 'any' }, { type: 'none' }, { type: 'tool', name: 'Fetch' }])
        expect((await encode({ tools: [SEARCH, FETCH], tool_choice })).body.tool_choice).toBeUndefined();
    }
  });

  test('a call that is made despite the choice none is dropped, and is no answer', async () => {
    const turns = [{ ...calling('ToolSearch'), text: 'Looking.' }];
    turns.push(...[1, 2, 3].map(() => calling('ToolSearch')));
    const { url, traces } = await serve((await start(api, { quirks: { ...quirks, toolChoices: [] } }, turns)).config);
    const fields = { tools: [SEARCH], tool_choice: { type: 'none' } };
    const reply = await answer(url, fields);
    expect([textOf(reply), callsOf(reply), reply.stop_reason]).toEqual(['Looking.', [], 'end_turn']);
    expect((await ask(url, fields)).error.message).toContain('empty reply');
    expect(JSON.stringify(await traces())).toContain('dropped a tool call');
  });
});

test.each([
  [{ name: 'Fetch', input: '{"url":"a"}' }, 'Fetch', { url: 'a' }],
  [{ name: 'Fetch', url: 'a' }, 'Fetch', { url: 'a' }],
  [{ input: { url: 'a' } }, 'CallLoadedTool', { input: { url: 'a' } }],
  [{ name: 'CallLoadedTool', input: {} }, 'CallLoadedTool', { name: 'CallLoadedTool', input: {} }],
])('the dispatcher call %j reaches the client as %s', async (written, ...call) => {
  const { config } = await start('openai-chat', {}, [calling('CallLoadedTool', written)]);
  expect(callsOf(await answer((await serve(config)).url, { tools: [SEARCH, FETCH] }))).toEqual([call]);
});

test.each([
  ['CallLoadedTool', '{"name":"Fetch","input":{"url":"a",}}', 'a'],
  ['CallLoadedTool', "{input: {'url': 5}, name: 'Fetch'}", '5'],
  ['CallLoadedTool', JSON.stringify('{"name":"Fetch","input":{"url":"a"}}'), 'a'],
  ['CallLoadedTool', JSON.stringify({ name: 'Fetch', input: "{'url':'a'}" }), 'a'],
  ['CallLoadedTool', '{"name":"Fetch","input":{"url":12345678901234567890}}', '12345678901234567890'],
  ['functions.callLoadedTool', '{"name":"Fetch","input":{"url":"a"}}', 'a'],
])('the call %s %s is repaired like any other', async (name, written, url) => {
  const { provider, config } = await start('openai-chat', {}, []);
  provider.script(calls(name, written));
  expect(callsOf(await answer((await serve(config)).url, { tools: [SEARCH, FETCH] }))).toEqual([['Fetch', { url }]]);
});

test.each([
  ['a search', [user('Go'), assistant([toolUse('a', 'ToolSearch', {})]), user([toolResult('a', [REFERENCE])])]],
  [
    'a system message',
    [
      user('Go'),
      { role: 'system', content: [{ type: 'tool_addition', tool: { type: 'tool_reference', name: 'Fetch' } }] },
    ],
  ],
])('an older Claude is offered a tool that %s loaded', async (_, messages) => {
  const { provider, protocol, config } = await start('openai-chat', {}, [], 'anthropic/claude-sonnet-4.5');
  await answer((await serve(config)).url, { tools: [SEARCH, PLACEHOLDER, FETCH], messages });
  expect(protocol.read(provider.last).tools).toEqual(['ToolSearch', 'Fetch']);
});

test.each([
  [[], ['search-beta'], [SEARCH, FETCH], REFERENCE],
  [['*'], undefined, [SEARCH, { name: 'CallLoadedTool' }], { type: 'text' }],
])(
  'a host with a beta for deferred tools loads them itself, unless it refuses %j',
  async (refusedBetas, ...expected) => {
    const quirks = { hosting: 'invoke', anthropicExtras: false, toolSearchBeta: 'search-beta', refusedBetas };
    const provider = await startProvider(json(PROTOCOLS.anthropic.whole({ text: 'ok' })));
    const { url } = await serve(simple(provider, { api: 'anthropic', stream: false, quirks }));
    const messages = [user('Go'), assistant([toolUse('a', 'ToolSearch', {})]), user([toolResult('a', [REFERENCE])])];
    await answer(url, { model: `p,${MODEL}`, tools: [SEARCH, FETCH], messages });
    const { body } = provider.last;
    expect([body.anthropic_beta, body.tools, body.messages[2].content[0].content[0]]).toMatchObject(expected);
  },
);

test("a search that must be made is asked for before the turn's system message", async () => {
  const { provider, config } = await start('anthropic', { quirks: { toolChoices: ['auto', 'none'] } }, []);
  await answer((await serve(config)).url, {
    tools: [{ type: 'web_search_20250305', name: 'web_search' }],
    tool_choice: { type: 'tool', name: 'web_search' },
    messages: [user('Go'), { role: 'system', content: 'A note.' }],
  });
  const { tool_choice, messages } = provider.last.body;
  expect([tool_choice, messages.map(({ role }) => role)]).toEqual([undefined, ['user', 'system']]);
  expect(messages[0].content[1].text).toBe('Answer by calling the tool web_search.');
});

test('the real Claude Code loads a tool and runs it, and its prefix stays the same', async () => {
  const host = await start('anthropic', { quirks: { anthropicExtras: false } }, [
    calling('ToolSearch', { query: 'select:CronList' }),
    calling('CallLoadedTool', { name: 'CronList', input: {} }),
  ]);
  const home = scratch({ '.ccr/config.json5': host.config });

  const { code, stdout } = await ccr(['code', '-p', 'Go'], { home, env: PINNED_CLAUDE });

  expect([code, stdout.trim()]).toEqual([0, 'ok']);
  const { results, states } = host.protocol.read(host.provider.last);
  expect([results, states.length]).toEqual([[expect.stringContaining('input schema'), 'No scheduled jobs.'], 2]);
  expectOnlyAdditions(host);
});
