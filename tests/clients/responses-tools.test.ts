// The kinds of tool and item that Codex sends, in the shapes of its version 0.177.3.
import fc from 'fast-check';
import OpenAI from 'openai';
import { describe, expect, test } from 'vitest';
import { parseResponsesRequest } from '../../src/clients/openai/responses/request.js';
import { KEY, PNG, send } from '../support/client.js';
import { holds } from '../support/property.js';
import { PROTOCOLS, speaks } from '../support/protocols/index.js';
import {
  call,
  calls,
  dataEvents,
  delta,
  failure,
  finish,
  says,
  startProvider,
  typedEvents,
} from '../support/provider.js';
import { entry, serve, simple } from '../support/router.js';

const parameters = { type: 'object', properties: { text: { type: 'string' } } };
const fn = (name, more = {}) => ({
  type: 'function',
  name,
  description: 'A tool.',
  parameters,
  strict: false,
  ...more,
});
const group = (name, ...tools) => ({ type: 'namespace', name, description: 'A group.', tools });
const PATCH = { type: 'custom', name: 'patch', format: { type: 'grammar', syntax: 'lark', definition: 'start: /.+/' } };
const FINDER = { type: 'tool_search', execution: 'client', description: 'Finds tools.', parameters };
const SEARCH = { type: 'web_search', external_web_access: true };
const OFFLINE = { type: 'web_search', external_web_access: false };
const TOOLS = [fn('run'), group('mcp__demo', fn('echo')), PATCH, FINDER];
const TEXT = 'line one\nline "two"\n';
const user = { type: 'message', role: 'user', content: [{ type: 'input_text', text: 'Go' }] };
const image = { type: 'input_image', image_url: `data:image/png;base64,${PNG}`, detail: 'auto' };
const FOUND = [
  { type: 'tool_search_call', call_id: 's1', execution: 'client', arguments: { text: 'late' } },
  {
    type: 'tool_search_output',
    call_id: 's1',
    execution: 'client',
    tools: [group('late', fn('found', { defer_loading: true }))],
  },
];
const HISTORY = [
  { type: 'additional_tools', role: 'developer', tools: [group('functions', fn('wait'))] },
  user,
  ...FOUND,
  { type: 'message', role: 'assistant', content: [{ type: 'output_text', text: 'Next.' }], phase: 'commentary' },
  { type: 'function_call', call_id: 'c1', namespace: 'late', name: 'found', arguments: '{}' },
  { type: 'custom_tool_call', call_id: 'c2', name: 'patch', input: TEXT },
  { type: 'function_call_output', call_id: 'c1', output: 'seen' },
  { type: 'custom_tool_call_output', call_id: 'c2', output: [{ type: 'input_text', text: 'applied' }, image] },
  { type: 'custom_tool_call_output', call_id: 'c2', output: 'progress' },
  { type: 'agent_message', author: '/root', content: [{ type: 'encrypted_content', encrypted_content: 'the task' }] },
];
const CALLS = [
  { type: 'function_call', namespace: 'mcp__demo', name: 'echo', arguments: '{"text":"a"}' },
  { type: 'custom_tool_call', name: 'patch', input: TEXT },
  { type: 'tool_search_call', execution: 'client', arguments: { text: 'a' } },
];
const RESPONSES = { api: 'openai-responses' };
const DONE = { type: 'message', content: [{ type: 'output_text', text: 'Done' }] };
const outputs = (...output) => typedEvents([{ type: 'response.completed', response: { output } }]);

async function start(replies, settings = {}, rest = {}) {
  const provider = await startProvider(...replies);
  const { url } = await serve(simple(provider, settings, rest));
  return { provider, url, ...connect(url) };
}

function connect(url) {
  const { responses } = new OpenAI({ baseURL: `${url}/v1`, apiKey: KEY, maxRetries: 0 });
  const toBody = (body) => ({ model: 'ccr-auto', input: [user], ...body });
  return {
    create: (body) => responses.create(toBody(body)),
    stream: (body) => responses.stream(toBody(body)),
  };
}

async function readRow(url) {
  const readRows = async () => JSON.parse((await send(`${url}/api/requests`, { method: 'GET' })).text).rows;
  await expect.poll(readRows).not.toEqual([]);
  return (await readRows())[0];
}

const readNotes = async (url) => (await readRow(url)).notes.join('\n');

describe('as plain functions', () => {
  test.each(Object.values(PROTOCOLS).map((protocol) => [protocol.entry.api, protocol]))(
    'on %s',
    async (_, protocol) => {
      const made = [
        ['mcp__demo__echo', { text: 'a' }],
        ['patch', { input: TEXT }],
        ['tool_search', { text: 'a' }],
      ];
      const settings = { ...protocol.entry, quirks: { nativeTools: false }, models: { m1: { vision: true } } };
      const { provider, create, stream } = await start([speaks(protocol, { calls: made })], settings);
      const body = { tools: TOOLS, input: HISTORY };
      expect((await create(body)).output).toMatchObject(CALLS);
      expect((await stream(body).finalResponse()).output).toMatchObject(CALLS);
      for (const sent of ['"wait"', 'late__found', 'start: /.+/', 'applied', PNG, 'progress', 'the task'])
        expect(provider.last.raw).toContain(sent);
      expect(provider.last.raw).not.toMatch(/opaque|"namespace"|custom_tool|additional_tools|agent_message/);
    },
  );

  test('every tool gets a legal name of its own, which a later tool does not change', async () => {
    const name = fc.string({ unit: fc.constantFrom('a', '__', '.', 'x'.repeat(40)), minLength: 1, maxLength: 3 });
    const pairs = fc.uniqueArray(fc.tuple(name, name), { selector: String, minLength: 1 });
    const property = fc.property(pairs, fc.nat(3), (all, split) => {
      const declared = all.map(([namespace, own]) => group(namespace, fn(own)));
      const parse = (later) =>
        parseResponsesRequest(
          {
            tools: [...declared.slice(0, split), fn('a__a')],
            input: [user, { type: 'additional_tools', tools: later }],
          },
          () => {},
        );
      const { request, tools } = parse(declared.slice(split));
      const names = request.tools.map((tool) => tool.name);
      for (const each of names) expect(each).toMatch(/^[\w-]{1,64}$/);
      const called = names.flatMap((each) => tools.findCalled(each) ?? []);
      expect(called.map(({ namespace, definition }) => [namespace.name, definition.name])).toEqual(all);
      const earlier = parse([]).request.tools.map((tool) => tool.name);
      expect(names.slice(0, earlier.length)).toEqual(earlier);
    });
    await holds(property);
  });

  test.each([
    ['tool-repair', calls('MCP__demo__echo', "{text: 'a',}")],
    ['text-tools', says('<tool_call>{"name":"mcp__demo__echo","arguments":{"text":"a"}}</tool_call>')],
    ['prompt-tools', says('<tool_call>{"name":"mcp__demo__echo","arguments":{"text":"a"}}</tool_call>')],
    ['tool-repair', calls('mcp__demo.echo', { text: 'a' })],
  ])('%s works on them (%#)', async (transformer, reply) => {
    const { create } = await start([reply], { transformers: [transformer] });
    const [made] = (await create({ tools: TOOLS, input: HISTORY })).output;
    expect([made.namespace, made.name, JSON.parse(made.arguments)]).toEqual(['mcp__demo', 'echo', { text: 'a' }]);
  });

  test.each([TEXT, JSON.stringify(TEXT)])('a custom tool may be called with the bare text %j', async (written) => {
    const { url, create } = await start([calls('patch', written)]);
    expect((await create({ tools: TOOLS })).output).toMatchObject([CALLS[1]]);
    expect(await readNotes(url)).toContain('bare text of a call to patch');
    expect((await readRow(url)).repaired).toBe(true);
  });

  test("a custom tool's JSON in a code fence is left for tool-repair", async () => {
    const fenced = `\`\`\`json\n${JSON.stringify({ input: TEXT })}\n\`\`\``;
    const { create } = await start([calls('patch', fenced)], { transformers: ['tool-repair'] });
    expect((await create({ tools: TOOLS })).output).toMatchObject([CALLS[1]]);
  });

  test('what a search found is text once its call is gone', async () => {
    const reply = speaks(PROTOCOLS.anthropic, { text: 'ok' });
    const { provider, create } = await start([reply], { api: 'anthropic', quirks: { toolReferences: true } });
    await create({ tools: TOOLS, input: [user, FOUND[1]] });
    expect(provider.last.raw).not.toContain('tool_reference');
  });

  test("a subagent's task is marked as not encrypted", async () => {
    const spawn = fn('spawn', { parameters: { properties: { message: { type: 'string', encrypted: true } } } });
    const { provider, create } = await start([calls('agents__spawn', { message: 'a' })]);
    expect((await create({ tools: [group('agents', spawn)] })).output[0].encrypted_function_args).toEqual([]);
    expect(provider.last.raw).not.toContain('encrypted');
  });

  test('Claude loads what a search found from references', async () => {
    const reply = speaks(PROTOCOLS.anthropic, { text: 'ok' });
    const { provider, create } = await start(
      [reply],
      { api: 'anthropic' },
      { router: { default: 'p,claude-sonnet-4-6' } },
    );
    await create({ tools: TOOLS, input: [user, ...FOUND] });
    const { tools, messages } = provider.last.body;
    expect(tools.at(-1)).toMatchObject({ name: 'late__found', defer_loading: true });
    expect(messages.at(-1).content[0].content).toEqual([{ type: 'tool_reference', tool_name: 'late__found' }]);
  });

  test('a search does not change the tools of a model whose thinking is bound to them', async () => {
    const { provider, create } = await start([says('ok')], { quirks: { boundThinking: true } });
    await create({ tools: TOOLS });
    await create({ tools: TOOLS, input: [user, ...FOUND] });
    expect(provider.last.body.tools).toEqual(provider.requests[0].body.tools);
    expect(provider.last.raw).toContain('late__found');
  });
});

describe('towards a Responses provider', () => {
  test('tools, items and calls are unchanged', async () => {
    const unknown = { type: 'shell_call', id: 'sh_1', call_id: 'c9', action: { commands: ['ls'] } };
    const made = CALLS.map((item, index) => ({ ...item, call_id: `n${index}`, caller: { type: 'direct' } }));
    const { provider, create, stream } = await start([outputs(unknown, ...made)], RESPONSES);
    const body = {
      tools: [...TOOLS, { type: 'shell' }, OFFLINE],
      tool_choice: { type: 'custom', name: 'patch' },
      input: [...HISTORY, unknown, { type: 'shell_call_output', call_id: 'c9', output: [] }],
    };
    expect((await create(body)).output).toMatchObject([unknown, ...made]);
    expect((await stream(body).finalResponse()).output).toMatchObject([unknown, ...made]);
    const { tools, tool_choice, input } = provider.last.body;
    expect({ tools, tool_choice, input }).toEqual(body);
  });

  test.each([
    ['response.completed', {}, [{ input: TEXT }]],
    ['response.incomplete', { incomplete_details: { reason: 'max_output_tokens' } }, []],
  ])('a custom call from deltas, after %s', async (type, response, expected) => {
    const reply = typedEvents([
      { type: 'response.output_item.added', output_index: 0, item: { ...CALLS[1], call_id: 'c1', input: '' } },
      ...[...TEXT].map((delta) => ({ type: 'response.custom_tool_call_input.delta', output_index: 0, delta })),
      { type, response },
    ]);
    const { create } = await start([reply], RESPONSES);
    expect((await create({ tools: TOOLS })).output).toMatchObject(expected);
  });

  test.each([
    ['says nothing of use', 400, 'Invalid', {}, 1],
    ['is not probed', 400, 'Invalid', { probe: false }, 3],
    ['answers with a 500', 500, 'Failed to parse tools: Unsupported tool type', {}, 3],
  ])('a host that takes only functions and %s gets those', async (_, status, words, settings, laterTries) => {
    const strict = (res, request) => {
      const types = [...(request.body.tools ?? []), ...request.body.input].map(({ type }) => type);
      const isPlain = types.every((type) => /^(function|message)/.test(type));
      return (
        isPlain ? outputs({ ...CALLS[0], namespace: undefined, name: 'mcp__demo__echo' }) : failure(status, words)
      )(res, request);
    };
    const { provider, create } = await start([strict], { ...RESPONSES, ...settings });
    const body = { tools: [...TOOLS, SEARCH], input: HISTORY };
    expect((await create(body)).output).toMatchObject([CALLS[0]]);
    const before = provider.requests.length;
    await create(body);
    expect(provider.requests.length - before).toBe(laterTries);
  });

  test('a call of an unknown type keeps its function_call_output', async () => {
    const { provider, create } = await start([outputs(DONE)], RESPONSES);
    const input = [user, { type: 'local_shell_call', call_id: 'c1' }, HISTORY[7]];
    await create({ input });
    expect(provider.last.body.input).toEqual(input);
  });

  test('after a plugin has copied the request as JSON, additional tools are plain functions', async () => {
    const provider = await startProvider(outputs(DONE));
    const copy =
      'export default { name: "copy", handle: (ctx, next) => next(JSON.parse(JSON.stringify(ctx.request))) }';
    const { url } = await serve(simple(provider, RESPONSES, { plugins: ['./copy.mjs'] }), {
      files: { 'copy.mjs': copy },
    });
    await connect(url).create({ input: [HISTORY[0], user] });
    expect(provider.last.body).toMatchObject({ tools: [{ type: 'function', name: 'wait' }], input: [user] });
  });

  test("one request's bad grammar changes nothing for the next", async () => {
    const picky = (res, request) =>
      (request.raw.includes('"definition"') ? failure(400, 'Bad') : outputs(DONE))(res, request);
    const { provider, create } = await start([picky], RESPONSES);
    await create({ tools: [PATCH] });
    await create({ tools: [{ type: 'custom', name: 'note' }] });
    expect(provider.last.body.tools).toEqual([{ type: 'custom', name: 'note' }]);
  });
});

describe('towards another dialect', () => {
  test('an unknown tool or item is left out with a note', async () => {
    const { provider, url, create } = await start([says('ok')]);
    await create({ tools: [fn('run'), { type: 'file_search' }], input: [user, { type: 'file_search_call' }, user] });
    expect(provider.last.raw).not.toMatch(/file_search|opaque/);
    expect(await readNotes(url)).toMatch(/tool type "file_search"\n.*item type "file_search_call"/);
  });

  test.each([
    ['compaction', { input: [{ type: 'compaction', encrypted_content: 'x' }, user] }],
    ['shell_call_output', { input: [user, { type: 'shell_call' }, { type: 'shell_call_output' }] }],
    ['agent_message', { input: [{ type: 'agent_message', content: [{ encrypted_content: 'gAAAAAB' }] }] }],
    ['file_search', { tools: [{ type: 'file_search' }], tool_choice: { type: 'file_search' } }],
    ['item_reference', { input: [user, { id: 'msg_1' }, { id: 'rs_1' }, user, HISTORY[5], HISTORY[7]] }],
    ['item_reference', { input: [user, { type: 'item_reference', id: 'msg_1' }, user] }],
  ])('%s is refused by name where the reply depends on it', async (type, body) => {
    const { provider, create } = await start([says('ok')]);
    await expect(create(body)).rejects.toMatchObject({ status: 400, message: expect.stringContaining(`"${type}"`) });
    expect(provider.requests).toEqual([]);
  });

  test.each([HISTORY[0], { type: 'future' }])(
    '$type splits neither the system prompt nor parallel calls',
    async (item) => {
      const { provider, create } = await start([says('ok')]);
      const [first, second, ...results] = HISTORY.slice(5, 9);
      const input = [item, { role: 'developer', content: 'Rules.' }, user, first, item, second, ...results];
      await create({ input });
      const roles = provider.last.body.messages.map(({ role }) => role);
      expect(roles.slice(0, 5)).toEqual(['system', 'user', 'assistant', 'tool', 'tool']);
    },
  );

  test('tools alone are no input', async () => {
    const { create } = await start([]);
    await expect(create({ input: [HISTORY[0]] })).rejects.toMatchObject({ status: 400, param: 'input' });
  });

  test('a request that only a Responses provider can serve moves on to one', async () => {
    const [first, second] = [await startProvider(says('ok')), await startProvider(outputs(DONE))];
    const providers = { a: entry(first), b: entry(second, RESPONSES) };
    const { url } = await serve({ server: { apiKey: KEY }, providers, router: { default: ['a,m', 'b,m'] } });
    const input = [{ type: 'compaction', encrypted_content: 'x' }, user];
    expect((await connect(url).create({ input })).output_text).toBe('Done');
    expect(second.last.body.input).toEqual(input);
  });

  test('references to reasoning, and to the words before a call, do not end a loop', async () => {
    const { url, create } = await start([says('ok')]);
    const references = ['rs_1', 'msg_1', 'rs_2'].map((id) => ({ type: 'item_reference', id }));
    await create({ input: [user, ...references, HISTORY[5], HISTORY[7]] });
    expect(await readNotes(url)).toMatch(/reasoning that an item_reference names.*store: false/);
  });
});

describe('web search', () => {
  test("on offer is OpenRouter's server tool, unless the host refuses that", async () => {
    const { provider, create } = await start([says('ok')], { preset: 'openrouter' });
    const tools = [fn('run'), { ...SEARCH, filters: { allowed_domains: ['a.test'] } }];
    await create({ tools });
    expect(provider.last.body.tools[1]).toEqual({
      type: 'openrouter:web_search',
      parameters: { allowed_domains: ['a.test'] },
    });
    provider.script((res, request) =>
      (request.raw.includes('web_search') ? failure(400, 'Bad') : says('ok'))(res, request),
    );
    expect((await create({ tools })).output_text).toBe('ok');
    expect(provider.last.body.plugins).toBeUndefined();
  });

  test.each([[[]], [['prompt-tools']]])("on offer does not turn on OpenRouter's plugin (%j)", async (transformers) => {
    const { provider, create } = await start([says('ok')], { preset: 'openrouter', transformers });
    await create({ tools: [fn('run'), SEARCH] });
    expect(provider.last.body.plugins).toBeUndefined();
    await create({ tools: [fn('run'), SEARCH], tool_choice: { type: 'web_search' } });
    expect(provider.last.body.plugins).toEqual([{ id: 'web' }]);
  });

  test.each([
    ['claude-sonnet-4-6', PROTOCOLS.anthropic],
    ['gemini-3-pro', PROTOCOLS.gemini],
    ['grok-4', PROTOCOLS['openai-responses']],
  ])('without web access reaches neither %s nor the plugin', async (model, protocol) => {
    const engine = await startProvider();
    const plugins = [['web-search', { searxng: engine.url, always: true }]];
    const reply = speaks(protocol, { text: 'ok' });
    const { provider, url, create } = await start([reply], protocol.entry, {
      plugins,
      router: { default: `p,${model}` },
    });
    expect((await create({ tools: [OFFLINE] })).output_text).toBe('ok');
    expect([provider.last.body.tools, engine.requests]).toEqual([undefined, []]);
    expect(await readNotes(url)).toContain('external_web_access: false');
  });
});

test('pings are events, before content and within it, and the official client still assembles the reply', async () => {
  const chunks = [
    delta({}),
    delta({ content: 'One' }),
    delta({ content: ' two' }),
    call(0, 'c', 'run', '{}'),
    finish('stop'),
  ];
  const { stream } = await start(
    [dataEvents(chunks, { gapMs: 100 })],
    {},
    { server: { apiKey: KEY, heartbeatMs: 20 } },
  );
  const events = [];
  const snapshots = [];
  const running = stream({ tools: TOOLS }).on('event', (event) => events.push(event));
  await running.on('response.output_text.delta', ({ snapshot }) => snapshots.push(snapshot)).finalResponse();
  expect(events.map(({ sequence_number }) => sequence_number)).toEqual([...events.keys()]);
  expect(events.map(({ type }) => type).join()).toMatch(/^response.created,.*text.delta,response.in_progress/);
  expect(snapshots.at(-1)).toBe('One two');
});

test('a response has the nested fields that Open Responses requires', async () => {
  const { create } = await start([says('ok')]);
  const body = { tools: [{ type: 'function', name: 'a' }], reasoning: { effort: 'low' }, text: { verbosity: 'low' } };
  expect(await create(body)).toMatchObject({
    completed_at: expect.any(Number),
    temperature: 1,
    tools: [{ description: null, parameters: null, strict: null }],
    reasoning: { effort: 'low', summary: null },
    text: { format: { type: 'text' } },
  });
});

test('a WebSocket upgrade gets 426', async () => {
  const { url } = await start([]);
  const reply = await send(`${url}/responses`, {
    method: 'GET',
    headers: { connection: 'Upgrade', upgrade: 'websocket' },
  });
  expect([reply.status, JSON.parse(reply.text).error.message]).toEqual([426, expect.stringContaining('WebSocket')]);
});
