// The quirks with which a request does without something that its provider refuses.
import { describe, expect, test } from 'vitest';
import { answer, assistant, IMAGE, TOOLS, text, toolResult, toolUse, user } from '../support/client.js';
import { createDialectHarness } from '../support/dialects.js';
import { PROTOCOLS } from '../support/protocols/index.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const encode = async (api, quirks, fields) => (await createDialectHarness(api, { quirks })).encode(fields);
const loop = (...after) => [user('Go'), assistant([toolUse('a', 'Read', {})]), user([toolResult('a', 'x'), ...after])];

/** A conversation with numbered images: in turn attached, in a tool result, and in a document. */
function album(count) {
  return Array.from({ length: count }, (_, i) => {
    const image = { ...IMAGE, source: { ...IMAGE.source, data: `IMG${i}` } };
    const document = { type: 'document', source: { type: 'content', content: [image] } };
    return i % 3 === 1
      ? [assistant([toolUse(`c${i}`, 'Read', {})]), user([toolResult(`c${i}`, [image])])]
      : [assistant('Seen.'), user([i % 3 === 0 ? image : document])];
  })
    .flat()
    .slice(1);
}

describe.each(Object.keys(PROTOCOLS))('%s', (api) => {
  test.each([
    [4, ['0', '01', '012', '0123', '234', '2345', '456']],
    [3, ['0', '01', '012', '23', '234', '45']],
    [1, ['0', '1', '2']],
  ])('past a limit of %i images, the oldest go, half the limit at a time', async (maxImages, expected) => {
    const harness = await createDialectHarness(api, { quirks: { maxImages } });
    const sent = await Promise.all(expected.map((_, i) => harness.encode({ messages: album(i + 1) })));
    expect(sent.map(({ raw }) => raw.match(/(?<=IMG)\d/g).join(''))).toEqual(expected);
    expect(sent.at(-1).raw).toContain('image left out');
  });

  test.each([
    ['the user', [user('Go')]],
    ['the assistant', [assistant('Hello.'), user('Go')]],
  ])('without a system prompt, its text opens a conversation that %s starts', async (_, messages) => {
    const quirks = { systemPrompt: false, anthropicExtras: false };
    const { body, raw } = await encode(api, quirks, { system: 'Be exact.', messages });
    const [first] = body.messages ?? body.input ?? body.contents;
    expect(first.role).toBe('user');
    expect(JSON.stringify(first)).toContain('"Be exact.');
    expect(raw.split('Be exact.')).toHaveLength(2);
  });
});

test.each([null, '', ' '])('a message with only tool calls has the content %j', async (emptyContent) => {
  const { body } = await encode('openai-chat', { emptyContent }, { messages: loop() });
  expect(body.messages[1].content).toBe(emptyContent);
});

test('Ollama too can be sent no user message straight after a result', async () => {
  const { body } = await encode('ollama', { userAfterResult: false }, { messages: loop(text('Stop.')) });
  expect(body.messages.map(({ role }) => role)).toEqual(['user', 'assistant', 'tool', 'assistant', 'user']);
});

describe.each(['openai-chat', 'openai-responses'])('%s', (api) => {
  test.each([
    ['auto', ['any']],
    ['auto', []],
    ['any', []],
  ])('sends no tool_choice for %s if the provider takes only %j', async (type, toolChoices) => {
    const tool_choice = { type, disable_parallel_tool_use: true };
    const { body } = await encode(api, { toolChoices }, { tools: TOOLS, tool_choice });
    expect([body.tool_choice, body.parallel_tool_calls]).toEqual([undefined, false]);
  });
});

test('extra fields are merged in before refused ones go, and no hook or omission changes them for later', async () => {
  const provider = await startProvider(says('ok'));
  const quirks = {
    thinkingSwitch: 'thinking',
    thinkingFields: { keep: { all: true, some: true } },
    extraFields: { tool_stream: true, thinking: { clear: false }, extra: { a: 1, b: 2 }, lone: { inner: { a: 1 } } },
    refusedFields: ['lone.inner.a', 'thinking.keep.all', 'stream_options.include_usage'],
  };
  const models = { m1: { transformers: [['params', { remove: ['extra.a'] }]] }, m2: { quirks: { refusedFields: [] } } };
  const { url } = await serve(simple(provider, { quirks, models }));
  const thinking = { type: 'adaptive' };

  await answer(url, { thinking });
  const { body } = provider.last;
  expect([body.tool_stream, body.extra, body.lone, body.stream_options]).toEqual([
    true,
    { b: 2 },
    undefined,
    undefined,
  ]);
  expect(body.thinking).toEqual({ type: 'enabled', keep: { some: true }, clear: false });

  await answer(url, { thinking, model: 'p,m2' });
  expect(provider.last.body).toMatchObject({ ...quirks.extraFields, thinking: quirks.thinkingFields });
});
