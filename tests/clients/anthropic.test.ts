import { describe, expect, test } from 'vitest';
import { says } from '../support/provider.js';
import { clients, DETAILS, messages, thinksThenCalls, weather } from './setup.js';

const base = { model: 'x', max_tokens: 2000, messages };
const tools = [{ name: 'weather', input_schema: weather.parameters }];

describe.each([
  ['whole', (client, body) => client.messages.create(body)],
  ['streamed', (client, body) => client.messages.stream(body).finalMessage()],
])('%s', (_, ask) => {
  test('a forced tool loop returns its reasoning state and ends in text', async () => {
    const { anthropic, provider } = await clients([thinksThenCalls, says('Cold.')]);
    const { content } = await ask(anthropic, { ...base, tools, tool_choice: { type: 'tool', name: 'weather' } });
    expect(provider.last.body.tool_choice).toEqual({ type: 'function', function: { name: 'weather' } });
    const result = { role: 'user', content: [{ type: 'tool_result', tool_use_id: content.at(-1).id, content: '-3' }] };
    const last = await ask(anthropic, {
      ...base,
      tools,
      messages: [...messages, { role: 'assistant', content }, result],
    });
    expect(last.content).toMatchObject([{ type: 'text', text: 'Cold.' }]);
    expect(provider.last.body.messages[1].reasoning_details).toEqual(DETAILS);
  });
});

test.each(['wrong', null])('the key %s is refused', async (key) => {
  const { anthropic } = await clients();
  const client = anthropic.withOptions({ apiKey: 'unused', defaultHeaders: { 'x-api-key': key, authorization: null } });
  await expect(client.messages.create(base)).rejects.toMatchObject({
    status: 401,
    error: { error: { type: 'authentication_error' } },
  });
});

test('both clients read one model list', async () => {
  const { anthropic, openai } = await clients();
  const { data } = await anthropic.models.list();
  expect(data.map(({ id }) => id)).toContain('p,m1');
  expect((await openai.models.list()).data).toEqual(data);
  expect((await openai.get('/chat/models')).data).toEqual(data);
});
