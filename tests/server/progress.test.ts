// What a client is sent while a tool call arrives slowly. Each scripted call goes on until the client has seen progress.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../support/cli.js';
import { afterTools, answer, ask, callsOf, parseEvents, TOOLS, thinkingOf, user } from '../support/client.js';
import { PROTOCOLS, speaks } from '../support/protocols/index.js';
import { call, delta, finish, frame, says, startProvider } from '../support/provider.js';
import { entry, serve, simple } from '../support/router.js';
import { scratch, until } from '../support/scratch.js';

const BETA = { 'anthropic-beta': 'thinking-token-count-2026-05-13' };
const REQUEST = { tools: TOOLS, thinking: { type: 'adaptive' } };
const INPUT = { file_path: '/a', content: 'word '.repeat(400) };
const JSON_TEXT = JSON.stringify(INPUT);
const COUNTED = /"estimated_tokens":[1-9]/;

/** A client, and a reply that pauses between `head` and `tail` until that client has received `sign`. */
function createSlowReply(sign = COUNTED) {
  const slow = {
    /** What the client had when the reply went on. */
    early: '',
    received: '',
    onPause() {},
    options: (headers = BETA) => ({ headers, onData: (text) => (slow.received = text) }),
    sends: (head, tail) => async (res) => {
      res.writeHead(200, { 'content-type': 'text/event-stream' }).write(head.join(''));
      await until(() => sign.test(slow.received), 'progress');
      slow.early = slow.received;
      slow.onPause();
      res.end(tail.join(''));
    },
  };
  return slow;
}

const HEAD = frame(call(0, 'c1', 'Write', JSON_TEXT.slice(0, 1500)));
const TAIL = [call(0, undefined, undefined, JSON_TEXT.slice(1500)), finish('tool_calls'), '[DONE]'].map((c) =>
  frame(c),
);
const CRASH = frame({ error: { message: 'The model crashed', code: 500 } });

describe.each(['openai-chat', 'openai-responses', 'anthropic'])('a slow call through %s', (api) => {
  const protocol = PROTOCOLS[api];

  test.each([
    ['text', { thinking: 'Hmm.', state: 'opaque-state', text: 'I will write.' }],
    ['thinking', { thinking: 'Hmm.', state: 'opaque-state' }],
  ])('after %s is counted, and the next turn is sent as it is after a quick one', async (_, said) => {
    const chunks = protocol.chunks({ ...said, calls: [['Write', INPUT]] }).map((chunk) => protocol.frame(chunk));
    const pause = chunks.findIndex((chunk) => chunk.includes('word word')) + 1;
    const slow = createSlowReply();
    const provider = await startProvider();
    const router = { default: `p,${protocol.model}` };
    const { url } = await serve(simple(provider, protocol.entry, { router }));
    const runTwoTurns = async (reply) => {
      provider.script(reply, speaks(protocol, { text: 'Done.' }));
      const message = await answer(url, REQUEST, slow.options());
      await answer(url, { ...REQUEST, messages: afterTools([user('Hello')], message) }, { headers: BETA });
      return { message, sent: provider.last.raw.replace(/toolu_[\da-f]{24}/g, 'ID') };
    };

    const afterSlow = await runTwoTurns(slow.sends(chunks.slice(0, pause), chunks.slice(pause)));
    expect(slow.early).not.toMatch(/word word|tool_use/);
    expect(thinkingOf(afterSlow.message)).toBe('Hmm.');
    expect(callsOf(afterSlow.message)).toEqual([['Write', INPUT]]);
    const afterQuick = await runTwoTurns((res) => res.writeHead(200).end(chunks.join('')));
    expect(afterSlow.sent).toBe(afterQuick.sent);
    if (api !== 'openai-chat') expect(afterSlow.sent).toContain('opaque-state');
  });
});

test("Gemini's partial arguments are counted, and its signature goes back", async () => {
  const part = (functionCall, more, finishReason) =>
    frame({ candidates: [{ content: { role: 'model', parts: [{ functionCall, ...more }] }, finishReason }] });
  const piece = { partialArgs: [{ jsonPath: '$.content', stringValue: INPUT.content }], willContinue: true };
  const slow = createSlowReply(/"estimated_tokens":\d{3}/);
  const provider = await startProvider(
    slow.sends(
      [part({ name: 'Write', willContinue: true }, { thoughtSignature: 'c2ln' }), part(piece)],
      [part({}, {}, 'STOP')],
    ),
    speaks(PROTOCOLS.gemini, { text: 'Done.' }),
  );
  const { url } = await serve(simple(provider, { api: 'gemini' }));
  const message = await answer(url, REQUEST, slow.options());
  await answer(url, { ...REQUEST, messages: afterTools([user('Hello')], message) });
  expect(provider.last.body.contents[1].parts).toEqual([
    { functionCall: { name: 'Write', args: { content: INPUT.content } }, thoughtSignature: 'c2ln' },
  ]);
});

test.each(['text-tools', 'prompt-tools'])('a call that %s reads from the text is counted and named', async (name) => {
  const written = `I will write.\n<tool_call>{"name":"Write","arguments":${JSON_TEXT}}</tool_call>`;
  const slow = createSlowReply();
  const say = (content) => frame(delta({ content }));
  const provider = await startProvider(
    slow.sends(
      [say(written.slice(0, 30)), say(written.slice(30, 1500))],
      [say(written.slice(1500)), frame(finish('stop'))],
    ),
  );
  const { url, engine } = await serve(simple(provider, { transformers: [name] }));
  let inFlight: unknown;
  slow.onPause = () => (inFlight = engine.listRequestsInFlight().requests);
  const message = await answer(url, REQUEST, slow.options());
  expect(inFlight).toMatchObject([{ wait: { type: 'toolCall', tool: 'Write', size: 1486, target: 'p,m1' } }]);
  expect(slow.early).toMatch(/I will write.*content_block_stop.*estimated_tokens/s);
  expect(callsOf(message)).toEqual([['Write', INPUT]]);
  expect(engine.listRequestsInFlight().requests).toEqual([]);
});

test('a call that a tool loop holds back is counted, and its steps are still carried', async () => {
  const slow = createSlowReply();
  const provider = await startProvider(
    slow.sends([frame(call(0, 'c1', 'note', JSON_TEXT.slice(0, 1500)))], TAIL),
    says('Noted.'),
  );
  const plugin = `import { runToolLoop } from 'ccr-router/plugin-api';
    const note = { name: 'note', description: 'Notes', input_schema: { type: 'object' }, run: () => 'kept it' };
    export default { name: 'notes', handle: (ctx, next) => runToolLoop(ctx, next, [note]) };`;
  const { url } = await serve(simple(provider, {}, { plugins: ['./notes.mjs'] }), { files: { 'notes.mjs': plugin } });
  const { content } = await answer(url, REQUEST, slow.options());
  await answer(url, { ...REQUEST, messages: [user('Hello'), { role: 'assistant', content }, user('And?')] });
  expect(provider.last.body.messages.map(({ role }) => role)).toEqual([
    'user',
    'assistant',
    'tool',
    'assistant',
    'user',
  ]);
});

test.each([
  ['the beta', REQUEST, {}],
  ['thinking', { tools: TOOLS }, BETA],
])('a client without %s gets the closed text and pings', async (_, request, headers) => {
  const slow = createSlowReply(/event: ping/);
  const provider = await startProvider(slow.sends([frame(delta({ content: 'I will write.' })), HEAD], TAIL));
  const message = await answer((await serve(simple(provider))).url, request, slow.options(headers));
  expect(parseEvents(slow.early).map(({ name }) => name)).toContain('content_block_stop');
  expect(message.content.map(({ type }) => type)).toEqual(['text', 'tool_use']);
});

describe('a failure after progress', () => {
  test('moves to the next target, whose signed thinking stays apart from the progress and is all that it gets back', async () => {
    const { anthropic } = PROTOCOLS;
    const slow = createSlowReply();
    const first = await startProvider(slow.sends([HEAD], [CRASH]));
    const second = await startProvider(
      speaks(anthropic, { thinking: 'Hmm.', state: 'signed', calls: [['Status', {}]] }),
    );
    const providers = { a: entry(first), b: entry(second, anthropic.entry) };
    const { url } = await serve({ providers, router: { default: ['a,m1', `b,${anthropic.model}`] } });
    const { message, headers } = await ask(url, REQUEST, slow.options());
    expect(headers['x-ccr-target']).toBeUndefined();
    expect(message.content.map(({ thinking, name }) => thinking ?? name)).toEqual(['', 'Hmm.', 'Status']);
    await answer(url, { ...REQUEST, messages: afterTools([user('Hello')], message) });
    expect(second.last.body.messages[1].content).toMatchObject([
      { thinking: 'Hmm.', signature: 'signed' },
      { type: 'tool_use' },
    ]);
  });

  test('ends the stream with an error, and with no block complete', async () => {
    const slow = createSlowReply();
    const provider = await startProvider(slow.sends([HEAD], [CRASH]));
    const { message, error } = await ask((await serve(simple(provider))).url, REQUEST, slow.options());
    expect(message.content).toEqual([]);
    expect(error.message).toContain('The model crashed');
  });

  test('is not taken for an answer by the real Claude Code, which asks again', async () => {
    const crashesAfter = (text) => async (res) => {
      res.writeHead(200, { 'content-type': 'text/event-stream' }).write(frame(delta({ content: text })) + HEAD);
      await sleep(2200);
      res.end(CRASH);
    };
    const provider = await startProvider(crashesAfter('I will write.'), crashesAfter(''), says('Recovered.'));
    const home = scratch({ '.ccr/config.json5': simple(provider) });
    const { code, stdout } = await ccr(['code', '-p', 'Go'], { home, env: PINNED_CLAUDE });
    expect([code, stdout]).toEqual([0, 'Recovered.\n']);
    const turns = provider.last.body.messages.filter(({ role }) => role === 'assistant');
    expect(turns).toEqual([{ role: 'assistant', content: 'I will write.' }]);
  });
});
