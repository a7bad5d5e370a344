import { describe, expect, test } from 'vitest';
import {
  afterTools,
  answer,
  ask,
  assistant,
  callsOf,
  IMAGE,
  PNG,
  TOOLS,
  textOf,
  thinkingOf,
  toolResult,
  toolUse,
  user,
} from '../support/client.js';
import { json, startProvider, typedEvents } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const FIELDS = { tools: TOOLS, thinking: { type: 'adaptive' } };
const SEARCH = { type: 'web_search_20250305', name: 'web_search' };
const PDF = {
  type: 'document',
  title: 'Plan',
  source: { type: 'base64', media_type: 'application/pdf', data: 'JVBERi0x' },
};
const usage = {
  input_tokens: 100,
  output_tokens: 5,
  input_tokens_details: { cached_tokens: 60, cache_write_tokens: 30 },
};

const message = (text, more = {}, part = {}) => ({
  type: 'message',
  role: 'assistant',
  content: [{ type: 'output_text', text, ...part }],
  ...more,
});
const reasoning = (encrypted_content, ...summary) => ({
  type: 'reasoning',
  summary: summary.map((text) => ({ type: 'summary_text', text })),
  encrypted_content,
});
const bash = (call_id, command) => ({
  type: 'function_call',
  call_id,
  name: 'Bash',
  arguments: JSON.stringify({ command }),
});
const event = (type, fields = {}) => ({ type: `response.${type}`, ...fields });
const ending = (status, more = {}) => event(status, { response: { status, usage, ...more } });
const cut = (reason) => ending('incomplete', { incomplete_details: { reason } });

function deltasOf(item) {
  if (item.type === 'message') return [...item.content[0].text].map((delta) => event('output_text.delta', { delta }));
  if (item.type === 'function_call') return [event('function_call_arguments.delta', { delta: item.arguments })];
  return (item.summary ?? []).map(({ text }, summary_index) =>
    event('reasoning_summary_text.delta', { delta: text, summary_index }),
  );
}

const eventsOf = (items, deltas = deltasOf) =>
  items.flatMap((item, output_index) =>
    [
      event('output_item.added', {
        item: { type: item.type, name: item.name, phase: item.phase, encrypted_content: 'early' },
      }),
      ...deltas(item),
      event('output_item.done', { item }),
    ].map((made, i) => ({ ...made, output_index, item_id: `changing_${i}` })),
  );
const streamed = (...output) => typedEvents([...eventsOf(output), ending('completed', { output })]);

const FORMS = {
  deltas: streamed,
  'finished items alone': (...output) => typedEvents([...eventsOf(output, () => []), ending('completed')]),
  'events without indexes': (...output) =>
    typedEvents([...eventsOf(output).map(({ output_index, ...rest }) => rest), ending('completed', { output })]),
  'the final event alone': (...output) => typedEvents([ending('completed', { output })]),
  'one body': (...output) => json({ status: 'completed', error: null, output, usage }),
};
const ok = streamed(message('ok'));

async function start(replies, settings = {}) {
  const provider = await startProvider(...replies);
  return { provider, ...(await serve(simple(provider, { api: 'openai-responses', ...settings }))) };
}

async function sent(fields, settings = {}) {
  const { provider, url } = await start([ok], settings);
  await answer(url, fields);
  return provider.last.body;
}

/** A turn as the client gets it, and the items that it goes back as. */
async function roundTrip(reply, edit = (turn) => turn) {
  const { provider, url } = await start([reply, ok]);
  const turn = await answer(url, FIELDS);
  await answer(url, { ...FIELDS, messages: [...afterTools([user('Hello')], edit(turn)), user('Go on')] });
  const replayed = provider.last.body.input.filter(
    ({ type, role }) => role !== 'user' && type !== 'function_call_output',
  );
  return { turn, replayed };
}

const attempt = async (events, fields = FIELDS) => ask((await start([typedEvents(events)])).url, fields);

describe('a turn goes back as it came', () => {
  const items = [
    reasoning('first', 'Plan.', 'Check.'),
    message('Looking. ', { phase: 'commentary' }),
    bash('call_a', 'ls'),
    reasoning('second'),
    message('And more.', { phase: 'final_answer' }),
    bash('call_b', 'pwd'),
  ];

  test.each(Object.entries(FORMS))('from %s', async (_form, reply) => {
    const { turn, replayed } = await roundTrip(reply(...items));
    expect([thinkingOf(turn), textOf(turn), turn.stop_reason]).toEqual([
      'Plan.\n\nCheck.',
      'Looking. And more.',
      'tool_use',
    ]);
    expect(turn.usage).toMatchObject({
      input_tokens: 10,
      cache_read_input_tokens: 60,
      cache_creation_input_tokens: 30,
      output_tokens: 5,
    });
    expect(replayed).toEqual(items);
  });

  test('an answer keeps its state in the thinking block before it', async () => {
    const said = [reasoning('sealed', 'Hm.'), message('Yes.', { phase: 'final_answer' })];
    const { turn, replayed } = await roundTrip(streamed(...said));
    expect(turn.content.map(({ type }) => type)).toEqual(['thinking', 'text']);
    expect(replayed).toEqual(said);
  });

  test('plain reasoning keeps its id, encrypted reasoning does not, and a summary alone stays behind', async () => {
    const plain = { type: 'reasoning', id: 'rs_1', summary: [], content: [{ type: 'reasoning_text', text: 'Hm.' }] };
    const others = [{ ...reasoning('sealed'), id: 'rs_2' }, reasoning(null, 'Gist.')];
    const { replayed } = await roundTrip(streamed(plain, ...others, bash('call_a', 'ls')));
    expect(replayed).toEqual([plain, reasoning('sealed'), bash('call_a', 'ls')]);
  });

  test('reasoning that nothing followed stays behind', async () => {
    const { replayed } = await roundTrip(
      typedEvents([...eventsOf([message('So'), reasoning('sealed')]), cut('max_output_tokens')]),
    );
    expect(replayed).toEqual([message('So')]);
  });

  test('text that has changed is sent whole', async () => {
    const edit = (turn) => ({
      content: turn.content.map((block) =>
        block.type === 'text' ? { ...block, text: 'Something else entirely.' } : block,
      ),
    });
    const { replayed } = await roundTrip(streamed(reasoning('sealed', 'Hm.'), message('One.'), message('Two.')), edit);
    expect(replayed).toEqual([reasoning('sealed', 'Hm.'), message('Something else entirely.')]);
  });
});

describe('the request', () => {
  test.each([
    [
      { max_tokens: 1, system: 'Rules.' },
      { max_output_tokens: 16, instructions: 'Rules.', store: false },
    ],
    [{ ...FIELDS, output_config: { effort: 'low' } }, { reasoning: { effort: 'low', summary: 'auto' } }],
    [
      { tools: TOOLS, tool_choice: { type: 'none' } },
      { tool_choice: 'none', tools: TOOLS.map(({ name }) => ({ name, strict: false })) },
    ],
    [
      { tools: TOOLS, tool_choice: { type: 'any', disable_parallel_tool_use: true } },
      { tool_choice: 'required', parallel_tool_calls: false },
    ],
    [
      { tools: TOOLS, tool_choice: { type: 'tool', name: 'Bash' } },
      { tool_choice: { type: 'function', name: 'Bash' } },
    ],
    [
      { output_config: { format: { type: 'json_schema', schema: { type: 'array' } } } },
      { text: { format: { type: 'json_schema', schema: { type: 'array' }, strict: false } } },
    ],
    [
      {
        tools: [{ ...SEARCH, allowed_domains: ['https://a.example/docs'] }],
        tool_choice: { type: 'tool', name: 'web_search' },
      },
      { tools: [{ type: 'web_search', filters: { allowed_domains: ['a.example'] } }], tool_choice: 'required' },
    ],
  ])('is translated, case %#', async (fields, expected) => {
    expect(await sent(fields)).toMatchObject(expected);
  });

  test('a model without effort levels is sent no reasoning settings', async () => {
    expect(await sent(FIELDS, { quirks: { effortLevels: [] } })).not.toHaveProperty('reasoning');
  });

  test.each([true, false])('with filesInResults: %s, the files of a result arrive', async (filesInResults) => {
    const messages = [user('Look'), assistant([toolUse('a', 'Read', {})]), user([toolResult('a', [IMAGE, PDF])])];
    const { input } = await sent({ tools: TOOLS, messages }, { quirks: { filesInResults } });
    expect((filesInResults ? input[2].output : input[3].content).slice(1)).toEqual([
      { type: 'input_image', image_url: `data:image/png;base64,${PNG}`, detail: 'auto' },
      { type: 'input_file', filename: 'Plan.pdf', file_data: 'data:application/pdf;base64,JVBERi0x' },
    ]);
  });

  test('refused summaries are left out, and the effort stays', async () => {
    const providerError = json(
      { error: { message: 'Verify your organization first.', param: 'reasoning.summary' } },
      400,
    );
    const { provider, url } = await start([providerError, ok]);
    await answer(url, { ...FIELDS, output_config: { effort: 'high' } });
    expect(provider.last.body.reasoning).toEqual({ effort: 'high' });
  });
});

describe('endings', () => {
  test.each([
    ['max_tokens', cut('max_output_tokens')],
    ['refusal', cut('content_filter')],
    ['max_tokens', ending('completed')],
  ])('an unfinished call never runs, even if it parses, case %#: %s', async (reason, last) => {
    const { message } = await attempt([
      ...eventsOf([bash('a', 'ls'), { ...bash('b', 'rm'), status: 'incomplete' }]),
      last,
    ]);
    expect([message.stop_reason, callsOf(message)]).toEqual([reason, [['Bash', { command: 'ls' }]]]);
  });

  test.each([
    ['an unknown reason', [cut('solar_flare')], 502, 'solar_flare'],
    ['no reason', [ending('incomplete')], 502, 'incomplete'],
    ['no ending', [], 502, 'before it was finished'],
    [
      'a failure',
      [ending('failed', { error: { code: 'context_length_exceeded', message: 'No room' } })],
      400,
      'too long',
    ],
    ['a flat error', [{ type: 'error', code: 'rate_limit_exceeded', message: 'Slow down' }], 429, 'Slow down'],
    ['a nested error', [{ type: 'error', error: { code: 'insufficient_quota', message: 'Pay up' } }], 402, 'Pay up'],
  ])('%s is an error', async (_name, last, expected, words) => {
    const { status, error } = await attempt([...eventsOf([bash('a', 'ls')]), ...last]);
    expect([status, error.message]).toEqual([expected, expect.stringContaining(words)]);
  });
});

test('a search reports its sources and citations once each, within the filters', async () => {
  const [listed, cited, blocked] = ['https://a.example/', 'https://b.example/', 'https://no.example/'];
  const sources = [{ url: listed }, { url: blocked }, { type: 'api', name: 'weather' }];
  const annotations = [listed, cited].map((url, i) => ({ type: 'url_citation', url, title: `Page ${i}` }));
  const output = [
    { type: 'web_search_call', action: { type: 'search', query: 'tides', sources } },
    message('High.', {}, { annotations }),
  ];
  const { message: turn } = await attempt([...eventsOf(output), ending('completed', { output })], {
    tools: [{ ...SEARCH, blocked_domains: ['no.example'] }],
  });
  expect(turn.content).toMatchObject([
    { text: 'High.' },
    { type: 'server_tool_use', input: { query: 'tides' } },
    { content: annotations.map(({ url, title }) => ({ url, title })) },
  ]);
});
