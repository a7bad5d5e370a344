import { describe, expect, test } from 'vitest';
import {
  answer,
  ask,
  assistant,
  callsOf,
  IMAGE,
  PNG,
  TOOLS,
  text,
  tool,
  toolResult,
  toolUse,
  user,
} from '../support/client.js';
import { calls, failure, says, startProvider } from '../support/provider.js';
import { pair, serve, simple } from '../support/router.js';

/** The body that a provider with `settings` is sent for a request with `fields`. */
async function sent(fields, settings = {}, options = {}) {
  const provider = await startProvider(says('ok'));
  const { url } = await serve(simple(provider, settings));
  await answer(url, fields, options);
  return provider.last.body;
}

const system = (content) => ({ role: 'system', content });
const reminder = (words) => user(`<system-reminder>\n${words}\n</system-reminder>`);
const rolesOf = (body) => body.messages.map(({ role }) => role);
const namesOf = (body) => body.tools.map((offered) => offered.function.name);
const reading = (...ids) => [user('Look'), assistant(ids.map((id) => toolUse(id, 'Read', { file_path: id })))];
const PDF = { type: 'document', source: { type: 'base64', media_type: 'application/pdf', data: 'JVBERi0x' } };
const BILLING = 'x-anthropic-billing-header: cc_version=2.1.0.f3a;';

describe('the body', () => {
  test('holds only fields of Chat Completions, and the trace names what was left out', async () => {
    const { provider, url, traces } = await pair(says('ok'));
    await answer(url, {
      messages: [user([text('Hi', { cache_control: { type: 'ephemeral' } })])],
      temperature: 0,
      top_p: 0.5,
      top_k: 7,
      metadata: { user_id: 'u' },
      context_management: { edits: [] },
    });
    expect(provider.last.url).toBe('/v1/chat/completions');
    expect(provider.last.body).toEqual({
      model: 'm1',
      messages: [user('Hi')],
      max_tokens: 1024,
      temperature: 0,
      top_p: 0.5,
      stream: true,
      stream_options: { include_usage: true },
    });
    expect(JSON.stringify(await traces())).toMatch(/not sent: .*context_management/);
  });

  test('loses an optional field that the provider refuses by name, from then on', async () => {
    const { provider, url } = await pair(failure(400, "Unsupported parameter: 'top_p'"), says('ok'));
    await answer(url, { top_p: 0.5 });
    await answer(url, { top_p: 0.5 });
    expect(provider.requests.map(({ body }) => body.top_p)).toEqual([0.5, undefined, undefined]);
  });

  test('has at most four stop sequences', async () => {
    expect((await sent({ stop_sequences: ['1', '2', '3', '4', '5'] })).stop).toEqual(['1', '2', '3', '4']);
  });
});

describe('system text', () => {
  test.each([
    ['a string', 'Be brief.', 'Be brief.'],
    ['blocks', [text('One.'), text(' '), text('Two.')], 'One.\n\nTwo.'],
    ['blocks after the billing line', [text(BILLING), text('One.')], 'One.'],
    ['a string that starts with the billing line', `${BILLING}\n\nOne.`, 'One.'],
  ])('given as %s becomes one first message', async (_, given, content) => {
    expect((await sent({ system: given })).messages).toEqual([system(content), user('Hello')]);
  });

  test.each([['Plan first.'], [[text('Plan first.')]]])('later in the history stays in place: %j', async (content) => {
    const body = await sent({ system: 'Top.', messages: [user('Hi'), system(content), system([])] });
    expect(body.messages).toEqual([system('Top.'), user('Hi'), reminder('Plan first.')]);
  });

  test('between a call and its result waits for the result', async () => {
    const body = await sent({ messages: [...reading('a'), system('Note.'), user([toolResult('a', 'done')])] });
    expect(body.messages.slice(2)).toEqual([{ role: 'tool', tool_call_id: 'a', content: 'done' }, reminder('Note.')]);
  });

  test('is all that a later system message sends, and the trace says so', async () => {
    const { url, traces } = await pair(says('ok'));
    await answer(url, { messages: [user('Hi'), system([text('Note.'), { type: 'hologram' }])] });
    expect(JSON.stringify(await traces())).toContain('not sent: hologram in a system message');
  });
});

describe('tools', () => {
  test('become functions with an object schema', async () => {
    const body = await sent({ tools: [TOOLS[3], { name: 'Bare', input_schema: {} }] });
    expect(body.tools).toEqual([
      { type: 'function', function: { name: 'Bash', description: 'The Bash tool', parameters: TOOLS[3].input_schema } },
      { type: 'function', function: { name: 'Bare', parameters: { type: 'object', properties: {} } } },
    ]);
  });

  test.each([
    [undefined, undefined, undefined],
    [{ type: 'auto' }, 'auto', undefined],
    [{ type: 'none' }, 'none', undefined],
    [{ type: 'any', disable_parallel_tool_use: true }, 'required', false],
    [{ type: 'tool', name: 'Bash' }, { type: 'function', function: { name: 'Bash' } }, undefined],
  ])('take the choice %j', async (tool_choice, choice, parallel) => {
    const body = await sent({ tools: TOOLS, tool_choice });
    expect([body.tool_choice, body.parallel_tool_calls]).toEqual([choice, parallel]);
  });

  test('that are absent take their choice with them', async () => {
    const body = await sent({ tools: [], tool_choice: { type: 'auto', disable_parallel_tool_use: true } });
    expect(Object.keys(body).filter((field) => field.includes('tool'))).toEqual([]);
  });

  test('that are deferred are offered once a search has loaded them', async () => {
    const deferred = (name) => ({ ...tool(name, {}), defer_loading: true });
    const tools = [tool('ToolSearch', {}), deferred('Fetch'), deferred('Cron')];
    const found = toolResult('s', [{ type: 'tool_reference', tool_name: 'Fetch' }]);
    const body = await sent({
      tools,
      messages: [user('Go'), assistant([toolUse('s', 'ToolSearch', {})]), user([found])],
    });
    expect(namesOf(await sent({ tools }))).toEqual(['ToolSearch']);
    expect(namesOf(body)).toEqual(['ToolSearch', 'Fetch']);
    expect(body.messages.at(-1).content).toBe('The tool Fetch is now available.');
  });

  test('with long names get distinct short ones everywhere, and their own back', async () => {
    const [first, second] = ['one', 'two'].map((end) => `mcp__${'server'.repeat(12)}__${end}`);
    const { provider, url } = await pair((res, request) => calls(namesOf(request.body)[1], {})(res, request));
    const message = await answer(url, {
      tools: [tool(first, {}), tool(second, {})],
      tool_choice: { type: 'tool', name: second },
      messages: [user('Go'), assistant([toolUse('a', first, {})]), user([toolResult('a', 'done')])],
    });
    const { body } = provider.last;
    const names = namesOf(body);
    expect([...new Set(names)].map((name) => name.length)).toEqual([64, 64]);
    expect([body.messages[1].tool_calls[0].function.name, body.tool_choice.function.name]).toEqual(names);
    expect(callsOf(message)).toEqual([[second, {}]]);
  });

  test('beyond the limit are an error, never a cut list', async () => {
    const provider = await startProvider(says('ok'));
    const { url } = await serve(simple(provider, { preset: 'groq' }));
    const { status, error } = await ask(url, { tools: Array.from({ length: 129 }, (_, i) => tool(`t${i}`, {})) });
    expect([status, provider.requests.length]).toEqual([400, 0]);
    expect(error.message).toContain('at most 128 tools');
  });
});

describe('the history', () => {
  test('puts results in the order of their calls, before any text', async () => {
    const replies = [text('Hurry.'), toolResult('c', []), toolResult('a', 'denied', { is_error: true })];
    const body = await sent({ messages: [...reading('a', 'b', 'c'), user(replies)] });
    expect(body.messages.slice(2)).toEqual([
      { role: 'tool', tool_call_id: 'a', content: 'Error: denied' },
      { role: 'tool', tool_call_id: 'b', content: 'Error: No result was recorded for this call.' },
      { role: 'tool', tool_call_id: 'c', content: '(no output)' },
      user('Hurry.'),
    ]);
  });

  test('keeps a result whose call is gone as text', async () => {
    const body = await sent({ messages: [user([toolResult('gone', '42')])] });
    expect(body.messages).toEqual([user('[Result of an earlier tool call]\n\n42')]);
  });

  test.each(['functions.Read:0', 'x'.repeat(90), '', 'twice'])(
    'gives each use of the id %j a valid one',
    async (id) => {
      const round = [...reading(id), user([toolResult(id, 'done')])];
      const { messages } = await sent({ messages: [...round, ...round] });
      const ids = messages.flatMap((message) => message.tool_calls ?? []).map((made) => made.id);
      expect([...new Set(ids)]).toEqual(Array(2).fill(expect.stringMatching(/^[\w-]{1,40}$/)));
      expect(messages.flatMap((message) => message.tool_call_id ?? [])).toEqual(ids);
    },
  );

  const silent = assistant([{ type: 'thinking', thinking: 'secret', signature: 'foreign' }, text(' ')]);

  test('has no empty message, and no thinking as text', async () => {
    expect((await sent({ messages: [user('A'), silent, user(''), user('B')] })).messages).toEqual([
      user('A'),
      user('B'),
    ]);
  });

  test('alternates for a model that needs it, also where an empty turn was dropped', async () => {
    const messages = [user('A'), silent, user('B'), assistant('C'), system([]), assistant('D'), user('E'), user('F')];
    const body = await sent({ messages }, { quirks: { alternatingRoles: true } });
    expect(body.messages).toEqual([user('A\n\nB'), assistant('C\n\nD'), user('E\n\nF')]);
  });
});

describe('files', () => {
  const linked = { type: 'image', source: { type: 'url', url: 'https://files.example/a.png' } };
  const kinds = [
    ['an image', IMAGE, { type: 'image_url', image_url: { url: `data:image/png;base64,${PNG}` } }],
    ['a linked image', linked, { type: 'image_url', image_url: { url: linked.source.url } }],
    [
      'a PDF',
      PDF,
      { type: 'file', file: { filename: 'document.pdf', file_data: 'data:application/pdf;base64,JVBERi0x' } },
    ],
  ];

  test.each(kinds)('%s from the user is a part', async (_, block, part) => {
    expect((await sent({ messages: [user([text('See'), block])] })).messages).toEqual([user([text('See'), part])]);
  });

  test.each(kinds)('%s in a result follows all the results', async (_, block, part) => {
    const body = await sent({
      messages: [...reading('a', 'b'), user([toolResult('a', [block]), toolResult('b', 'B')])],
    });
    expect(body.messages.slice(2)).toEqual([
      { role: 'tool', tool_call_id: 'a', content: '(see the attached file)' },
      { role: 'tool', tool_call_id: 'b', content: 'B' },
      user([text('Attached to the result of Read (a):'), part]),
    ]);
  });

  test('that the model cannot read become fixed notes', async () => {
    const messages = [...reading('a'), user([toolResult('a', [IMAGE, PDF, { type: 'hologram' }])])];
    const body = await sent({ messages }, { preset: 'deepseek' });
    expect(rolesOf(body)).toEqual(['user', 'assistant', 'tool']);
    expect(body.messages[2].content.split('\n\n')).toEqual(
      ['image', 'document', 'hologram block'].map((what) => `[${what} left out: this model cannot read it]`),
    );
  });

  test('of plain text are sent as text', async () => {
    const notes = { type: 'document', title: 'Notes', source: { type: 'text', data: 'Buy milk.' } };
    expect((await sent({ messages: [user([notes])] })).messages).toEqual([user('Notes\n\nBuy milk.')]);
  });
});

describe('thinking', () => {
  const effort = (level) => ({ thinking: { type: 'adaptive' }, output_config: { effort: level } });
  const budget = (budget_tokens) => ({ max_tokens: 32_000, thinking: { type: 'enabled', budget_tokens } });
  const [openrouter, deepseek, groq] = ['openrouter', 'deepseek', 'groq'].map((preset) => ({ preset }));
  const off = { thinking: { type: 'disabled' } };

  test.each([
    ['the highest level that a model has', {}, effort('max'), { reasoning_effort: 'high' }],
    ['a small budget as a level', {}, budget(1024), { reasoning_effort: 'low' }],
    ['a large budget as a level', {}, budget(31_999), { reasoning_effort: 'high' }],
    ['nothing where there is no switch', {}, { ...effort('high'), ...off }, {}],
    [
      'the level fixed in the config',
      { models: { m1: { effort: 'low' } } },
      effort('max'),
      { reasoning_effort: 'low' },
    ],
    ['OpenRouter its level', openrouter, effort('xhigh'), { reasoning: { effort: 'xhigh' } }],
    ['OpenRouter a plain on', openrouter, { thinking: { type: 'adaptive' } }, { reasoning: { enabled: true } }],
    ['OpenRouter an explicit off', openrouter, {}, { reasoning: { enabled: false } }],
    [
      'DeepSeek the nearest level',
      deepseek,
      effort('medium'),
      { thinking: { type: 'enabled' }, reasoning_effort: 'high' },
    ],
    ['DeepSeek an explicit off', deepseek, {}, off],
    ['DeepSeek off for a forced tool', deepseek, { ...effort('max'), tools: TOOLS, tool_choice: { type: 'any' } }, off],
    ['Groq nothing for a model without levels', groq, effort('high'), {}],
    [
      'Groq a level for a model with them',
      groq,
      { ...effort('max'), model: 'p,openai/gpt-oss-20b' },
      { reasoning_effort: 'high' },
    ],
  ])('sends %s', async (_, settings, fields, expected) => {
    const { thinking, reasoning, reasoning_effort } = await sent(fields, settings);
    expect({ thinking, reasoning, reasoning_effort }).toEqual(expected);
  });

  test('is off when Claude Code states an effort without it', async () => {
    const body = await sent({ output_config: { effort: 'high' } }, deepseek, {
      headers: { 'x-claude-code-session-id': 's' },
    });
    expect([body.thinking, body.reasoning_effort]).toEqual([off.thinking, undefined]);
  });
});

describe('structured output', () => {
  const schema = { type: 'object', properties: { title: { type: 'string' } } };
  const fields = { output_config: { format: { type: 'json_schema', schema } } };

  test('is asked for by its schema', async () => {
    expect((await sent(fields)).response_format).toEqual({
      type: 'json_schema',
      json_schema: { name: 'response', schema },
    });
  });

  test('is described in the prompt where there is only a JSON mode', async () => {
    const body = await sent(fields, { preset: 'deepseek' });
    expect(body.response_format).toEqual({ type: 'json_object' });
    expect(body.messages[0].content).toContain(JSON.stringify(schema));
  });
});

describe('the prompt cache', () => {
  test('is keyed by the session', async () => {
    const keyOf = async (id) =>
      (await sent({}, { preset: 'openrouter' }, { headers: { 'x-claude-code-session-id': id } })).session_id;
    const key = await keyOf('one');
    expect(await keyOf('one')).toBe(key);
    expect(await keyOf('two')).not.toBe(key);
  });

  test('keeps its markers for a model that honours them', async () => {
    const marked = [text('Hi', { cache_control: { type: 'ephemeral' } })];
    const body = await sent(
      { model: 'p,anthropic/claude-x', system: marked, messages: [user(marked)] },
      { preset: 'openrouter' },
    );
    expect(body.messages).toEqual([system(marked), user(marked)]);
  });
});

describe('the output limit', () => {
  test('is lowered to what the model can write', async () => {
    expect((await sent({ max_tokens: 64_000 }, { models: { m1: { maxOutput: 4096 } } })).max_tokens).toBe(4096);
  });

  test('is lowered to what the window has left', async () => {
    const fields = { max_tokens: 8000, messages: [user('word '.repeat(6000))] };
    const { max_tokens } = await sent(fields, { models: { m1: { contextWindow: 10_000 } } });
    expect(max_tokens).toBeGreaterThan(3000);
    expect(max_tokens).toBeLessThan(4000);
  });

  test.each([
    ['max_tokens is too large: 9000. This model supports at most 4096 completion tokens', { max_tokens: 4096 }],
    ['Invalid value, the valid range of max_tokens is [1, 8192]', { max_tokens: 8192 }],
    ['`max_tokens` must be less than or equal to `2048`', { max_tokens: 2048 }],
    ["'max_tokens' is not supported. Use 'max_completion_tokens' instead.", { max_completion_tokens: 9000 }],
  ])('is learned from "%s"', async (words, expected) => {
    const { provider, url } = await pair(failure(400, words), says('ok'));
    await answer(url, { max_tokens: 9000 });
    await answer(url, { max_tokens: 9000 });
    const limits = provider.requests.map(({ body: { max_tokens, max_completion_tokens } }) => ({
      max_tokens,
      max_completion_tokens,
    }));
    expect(limits).toEqual([{ max_tokens: 9000 }, expected, expected]);
  });
});
