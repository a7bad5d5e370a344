// Requests that Claude Code really sends, and that providers are known to refuse or to bill for twice.
import { describe, expect, test } from 'vitest';
import { answer, ask, assistant, parseEvents, send, TOOLS, text, textOf, tool, user } from '../support/client.js';
import { PROTOCOLS, speaks } from '../support/protocols/index.js';
import { says, startProvider } from '../support/provider.js';
import { pair, serve, simple } from '../support/router.js';

async function start(api, turn = { text: 'ok' }) {
  const protocol = PROTOCOLS[api];
  const provider = await startProvider(speaks(protocol, turn));
  const router = { default: `p,${protocol.model}`, retries: 0 };
  return { provider, ...(await serve(simple(provider, protocol.entry, { router }))) };
}

describe.each(Object.keys(PROTOCOLS))('to %s', (api) => {
  test('a role and a block from the future are accepted, and the text keeps its order', async () => {
    const { url, provider } = await start(api);
    const messages = [user([text('First'), { type: 'hologram' }]), { role: 'narrator', content: 'Aside' }];
    await answer(url, { messages, novelty: true });
    expect(provider.last.raw).toMatch(/First.*Aside/);
    expect(provider.last.raw).not.toContain('narrator');
  });

  test('a short whole request without thinking ends at its stop sequence', async () => {
    const { url } = await start(api, { thinking: 'Hm', text: '<ok>no</ok> since' });
    const fields = { stream: false, max_tokens: 50, thinking: { type: 'disabled' }, stop_sequences: ['</ok>'] };
    const message = await answer(url, fields);
    expect(textOf(message)).toBe('<ok>no');
    expect(message.content.filter(({ thinking }) => thinking)).toEqual([]);
  });

  test('thinking without a signature is not sent', async () => {
    const { url, provider } = await start(api);
    const turn = assistant([{ type: 'thinking', thinking: 'Musing', signature: '' }, text('Yes')]);
    await answer(url, { thinking: { type: 'adaptive' }, messages: [user('Well?'), turn, user('Go on')] });
    expect(provider.last.raw).not.toContain('Musing');
  });
});

test.each(Object.keys(PROTOCOLS))(
  'a billing line that changes each turn does not reach another %s provider',
  async (api) => {
    const provider = await startProvider(speaks(PROTOCOLS[api], { text: 'ok' }));
    const { url } = await serve(simple(provider, { api, quirks: { anthropicExtras: false } }));
    for (const turn of [1, 2]) {
      await answer(url, { system: [text(`x-anthropic-billing-header: cch=${turn};`), text('Be brief.')] });
    }
    expect(provider.requests[0].raw).toBe(provider.last.raw);
    expect(provider.last.raw).toContain('Be brief.');
  },
);

test.each(['gemini', 'ollama'])(
  'keywords that %s lacks move to the description, the same way each time',
  async (api) => {
    const { url, provider } = await start(api);
    const properties = {
      count: { type: ['integer', 'null'], exclusiveMinimum: 0 },
      answers: { type: 'object', propertyNames: { minLength: 1 } },
      const: { const: 'fixed' },
      pattern: { type: 'string', pattern: '^\\p{Lu}' },
    };
    for (const _ of [1, 2]) await answer(url, { tools: [tool('Ask', properties)] });
    const { raw } = provider.last;
    expect(raw).toBe(provider.requests[0].raw);
    expect(raw).not.toMatch(/"exclusiveMinimum":|"propertyNames":|"const":"/);
    for (const kept of ['exclusiveMinimum', 'propertyNames', '"const":{', '"pattern":{', '"enum":["fixed"]']) {
      expect(raw).toContain(kept);
    }
  },
);

test('a stream opens with an estimate of the input', async () => {
  const { url } = await pair(says('ok'));
  const [opening] = parseEvents((await ask(url, { system: 'rule '.repeat(1000) })).text);
  expect(opening.data.message.usage.input_tokens).toBeGreaterThan(900);
});

test('a burst of token counts is answered alike, with no call to a provider', async () => {
  const { url, provider } = await pair();
  const body = { system: 'Be brief.', tools: TOOLS, messages: [user('Hello')] };
  const replies = await Promise.all(
    Array.from({ length: 50 }, () => send(`${url}/v1/messages/count_tokens`, { body })),
  );
  expect([...new Set(replies.map((reply) => reply.text))]).toEqual([expect.stringMatching(/"input_tokens":[1-9]/)]);
  expect(provider.requests).toEqual([]);
});
