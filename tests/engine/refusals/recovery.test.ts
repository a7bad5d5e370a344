import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ccr } from '../../support/cli.js';
import {
  afterTools,
  answer,
  ask,
  assistant,
  IMAGE,
  PNG,
  TOOLS,
  text,
  toolResult,
  toolUse,
  user,
} from '../../support/client.js';
import { PROTOCOLS, speaks } from '../../support/protocols/index.js';
import { chat, delta, failure, frame, json, pieces, says, startProvider } from '../../support/provider.js';
import { entry, serve, simple } from '../../support/router.js';
import { scratch, until } from '../../support/scratch.js';
import { isProbe, RULES } from './strict-hosts.js';

const CHAT = RULES['openai-chat'];
const ok = says('ok');
const refusing =
  (objects, error = failure(400, 'Bad request'), reply = ok) =>
  (res, request) =>
    (objects(request) ? error : reply)(res, request);
const ASKS = { messages: [user('PRIVATE')] };
const SHOWS = { messages: [user([text('PRIVATE'), IMAGE])] };
const image = (name) => ({ ...IMAGE, source: { ...IMAGE.source, data: btoa(`image ${name}.`.padEnd(12)) } });
const holds = (name) => (request) => request.raw.includes(image(name).source.data);
const album = (...names) => ({
  messages: names.flatMap((name) => [assistant('Seen.'), user([text('PRIVATE'), image(name)])]).slice(1),
});

async function start(reply, more = {}, rest = {}) {
  const provider = await startProvider(reply);
  const router = await serve(simple(provider, more, rest));
  /** Returns what the provider is sent while `work` runs. */
  const during = async (work) => {
    const known = provider.requests.length;
    await work;
    return provider.requests.slice(known);
  };
  return { provider, during, ...router };
}

function passTime(ms) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + ms, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
}

describe('probes', () => {
  test('are noted and priced as attempts of the refused request, and pass transformers but no plugin', async () => {
    const files = {
      'count.js':
        'export default { name: "count", handle(ctx, next) { ctx.request.system = "PRIVATE rule"; return next(); } }',
    };
    const provider = await startProvider(refusing(CHAT.streamOptions));
    const more = {
      models: { m1: { price: { input: 1, output: 1 } } },
      transformers: [['params', { set: { seed: 7 } }]],
    };
    const router = await serve(simple(provider, more, { plugins: ['./count.js'] }), { files });
    const rows = [];
    router.engine.onRequest((row) => rows.push(row));
    await answer(router.url, ASKS);
    await until(() => rows.length > 0, 'the row');

    const probes = provider.requests.filter(isProbe);
    expect(probes.length).toBe(provider.requests.length - 2);
    expect(probes.map(({ body }) => body.seed)).toEqual(probes.map(() => 7));
    const [{ attempts, notes, fallback }, ...others] = rows;
    expect([others, fallback, attempts.filter(({ side }) => side).length]).toEqual([[], false, probes.length]);
    expect(attempts.some(({ side, costUsd }) => side && costUsd > 0)).toBe(true);
    expect(notes.filter((note) => note.startsWith('probe of p,m1'))).toHaveLength(probes.length);
    expect(notes).toContain('sent again to p,m1, mended: it refuses stream_options');
  });

  test('are closed at their first content', async () => {
    const endless = pieces([frame(delta({ content: 'O' }))], { end: 'hang' });
    const { provider, url } = await start(
      refusing(CHAT.images, undefined, (res, request) => (isProbe(request) ? endless : ok)(res, request)),
    );
    await answer(url, SHOWS);
    await until(() => provider.requests.every(({ closed }) => closed), 'the probes to be closed');
  });

  test('are shared by requests that are refused together', async () => {
    const [alone, together] = [await start(refusing(CHAT.images)), await start(refusing(CHAT.images))];
    await answer(alone.url, SHOWS);
    await Promise.all(Array.from({ length: 8 }, () => answer(together.url, SHOWS)));
    expect(together.provider.requests.filter(isProbe).length).toBe(alone.provider.requests.filter(isProbe).length);
  });

  test('pause for a minute at a host that refuses everything, and teach nothing', async () => {
    const { provider, url, during } = await start(failure(400, 'Account under review'));
    expect((await ask(url, SHOWS)).error.message).toContain('Account under review');
    expect(await during(ask(url, SHOWS))).toHaveLength(1);

    provider.script(refusing(CHAT.streamOptions));
    passTime(61_000);
    await answer(url, SHOWS);
    expect([provider.last.raw.includes(PNG), provider.last.body.max_tokens]).toEqual([true, 1024]);
  });

  test('that are rate-limited teach nothing, and the next try takes the search up', async () => {
    let isBusy = true;
    const busy = refusing(
      (request) => isBusy && isProbe(request),
      failure(429, 'Slow down'),
      refusing(CHAT.streamOptions),
    );
    const { provider, url } = await start(busy);
    const { status, error } = await ask(url, SHOWS);
    expect([status, error.message]).toEqual([429, expect.stringMatching(/Bad request.*Slow down/)]);
    isBusy = false;
    await answer(url, SHOWS);
    expect(provider.last.raw).toContain(PNG);
  });

  test('stop at 40 a day, across routers, and a request can still get through', async () => {
    const { provider, url, home, close } = await start(refusing((request) => !isProbe(request)));
    for (let count = 1; count <= 45; count++) await ask(url, { ...ASKS, max_tokens: 2000 + count });
    await close();
    expect(provider.requests.filter(isProbe)).toHaveLength(40);

    provider.script(refusing(CHAT.temperature));
    await answer((await serve(undefined, { home })).url, {
      ...ASKS,
      system: 'Rules',
      max_tokens: 32_000,
      temperature: 0.3,
    });
    expect(provider.last.body).toMatchObject({ max_tokens: 32_000, messages: [{ role: 'system' }, { role: 'user' }] });
    expect(provider.requests.filter(isProbe)).toEqual([]);
  });

  test.each([
    ['with probe: false', { probe: false }, 400],
    ["with a caller's own credential", { forwardAuth: true }, 400],
    ['for a status that is not 400 or 422', {}, 403],
  ])('are not sent %s', async (_, more, status) => {
    const { url, during } = await start(failure(status, 'Bad request'), more);
    expect(await during(ask(url, SHOWS, { headers: { authorization: 'Bearer my-own-token' } }))).toHaveLength(1);
  });

  const twoCalls = [
    user('PRIVATE'),
    assistant([text('Both.'), toolUse('a', 'Status', {}), toolUse('b', 'Status', {})]),
    user([toolResult('a', 'one'), toolResult('b', 'two'), text('Go on.')]),
  ];
  test.each([
    [
      'a prefill',
      [user('PRIVATE'), assistant('It is')],
      ({ messages }) => messages.at(-1).role === 'assistant',
      'user assistant user',
    ],
    [
      'an assistant first',
      [assistant('Hi'), user('PRIVATE')],
      ({ messages }) => messages[0].role === 'assistant',
      'user assistant user',
    ],
    [
      'parallel calls',
      twoCalls,
      ({ messages }) => messages.some((m) => m.tool_calls?.length > 1),
      'user assistant tool assistant tool user',
    ],
    ['streaming', ASKS.messages, ({ stream }) => stream, 'user'],
    ['streaming beside tools', ASKS.messages, ({ stream, tools }) => stream && tools, 'user'],
    [
      'a reply without its reasoning',
      [user('PRIVATE'), assistant('Hi'), user('More')],
      ({ messages }) => messages.some((m) => m.role === 'assistant' && m.reasoning_content === undefined),
      'user assistant user',
    ],
  ])('find the form for a host that refuses %s', async (_, messages, objects, roles) => {
    const { url, during } = await start(refusing(({ body }) => objects(body)));
    await answer(url, { tools: TOOLS, messages });
    const sent = await during(answer(url, { tools: TOOLS, messages }));
    expect(sent.map(({ body }) => [body.messages.map(({ role }) => role).join(' '), body.tools.length])).toEqual([
      [roles, TOOLS.length],
    ]);
  });

  test('find that a host takes no tools, which then go in the prompt', async () => {
    const written = chat(delta({ content: '<tool_call>{"name":"Status","arguments":{}}</tool_call>' }, 'stop'));
    const { url } = await start(refusing(({ body }) => body.tools, undefined, written));
    expect((await answer(url, { ...ASKS, tools: TOOLS })).stop_reason).toBe('tool_use');
  });

  test.each([
    ['a named tool', { type: 'tool', name: 'Status' }, ({ body }) => body.tool_choice?.function, 'required'],
    [
      'any forced tool',
      { type: 'tool', name: 'Status' },
      ({ body }) => (body.tool_choice ?? 'auto') !== 'auto',
      'auto',
    ],
    ['the field', { type: 'any' }, ({ body }) => body.tool_choice, undefined],
  ])('find the tool choice for a host that refuses %s', async (_, tool_choice, objects, expected) => {
    const { provider, url } = await start(refusing(objects));
    await answer(url, { ...ASKS, tools: TOOLS, tool_choice });
    expect(provider.last.body.tool_choice).toBe(expected);
  });

  test.each([
    [/json_schema/, { type: 'json_object' }],
    [/response_format/, undefined],
  ])('find the output format for a host that refuses %s', async (pattern, expected) => {
    const { provider, url } = await start(refusing(({ raw }) => pattern.test(raw)));
    const schema = { type: 'object', properties: { title: { type: 'string' } } };
    await answer(url, { ...ASKS, output_config: { format: { type: 'json_schema', schema } } });
    expect([provider.last.body.response_format, provider.last.raw.includes('title')]).toEqual([expected, true]);
  });
});

describe("one request's trouble changes nothing for another", () => {
  const THINKS = { thinking: { type: 'adaptive' }, output_config: { effort: 'high' } };

  test('a value out of range', async () => {
    const { provider, url } = await start(refusing(({ body }) => body.temperature > 0.9));
    await answer(url, { ...ASKS, temperature: 1 });
    await answer(url, { ...ASKS, temperature: 0.2 });
    expect(provider.last.body.temperature).toBe(0.2);
  });

  test('one stray refusal of a probe', async () => {
    const { provider, url } = await start(ok);
    provider.script(failure(400, 'Bad request'), failure(400, 'Bad request'), ok);
    await ask(url, { ...ASKS, max_tokens: 32_000, stream: true });
    await answer(url, { ...ASKS, max_tokens: 32_000 });
    expect(provider.last.body).toMatchObject({ max_tokens: 32_000, stream_options: {} });
  });

  test.each([4, 6, 9])(
    'an outage of %i probes in a search costs neither the system prompt nor the tools',
    async (length) => {
      let count = 0;
      const isDown = () => ++count > 3 && count <= 3 + length;
      const { provider, url } = await start(refusing((request) => isDown() || CHAT.streamOptions(request)));
      const fields = { ...ASKS, system: 'Rules', tools: TOOLS };
      await ask(url, fields);
      await answer(url, fields);
      expect([provider.last.body.messages[0].role, provider.last.body.tools?.length]).toEqual(['system', TOOLS.length]);
    },
  );

  test("another model's call, at a host that wants thinking beside each", async () => {
    const lacksThinking = ({ body, raw }) =>
      body.thinking && raw.includes('"tool_use"') && !raw.includes('"signature"');
    const host = refusing(lacksThinking, undefined, speaks(PROTOCOLS.anthropic, { text: 'ok' }));
    const { provider, url } = await start(host, { api: 'anthropic' });
    const messages = [user('PRIVATE'), assistant([toolUse('a', 'Status', {})]), user([toolResult('a', 'one')])];
    await answer(url, { ...THINKS, tools: TOOLS, messages });
    await answer(url, { ...THINKS, ...ASKS });
    expect(provider.last.body.thinking).toEqual(THINKS.thinking);
  });

  test('a clash gives up the lesser setting, and only in requests that have both', async () => {
    const { url, during } = await start(refusing(({ body }) => body.reasoning_effort && body.temperature));
    await answer(url, { ...ASKS, ...THINKS, temperature: 0.2 });
    const send = async (fields) =>
      (await during(answer(url, { ...ASKS, ...fields }))).map(({ body }) => [body.reasoning_effort, body.temperature]);
    expect(await send({ ...THINKS, temperature: 0.3 })).toEqual([['high', undefined]]);
    expect(await send({ temperature: 0.3 })).toEqual([[undefined, 0.3]]);
  });

  test("an error that echoes the caller's words", async () => {
    const echo = failure(400, 'Blocked: "this model does not support image input"');
    const { provider, url } = await start(refusing(({ raw }) => raw.includes('PRIVATE'), echo));
    await ask(url, SHOWS);
    await answer(url, { messages: [user([IMAGE])] });
    expect(provider.last.raw).toContain(PNG);
  });

  test.each(['Bad request', 'Could not process image'])(
    'a bad file costs that file alone, after "%s"',
    async (words) => {
      const { provider, url, during } = await start(refusing(holds('b'), failure(400, words)));
      await answer(url, album('a', 'b', 'c'));
      const before = provider.last.body.messages;
      const [next, ...more] = await during(answer(url, album('a', 'b', 'c', 'd')));
      expect([more, ['a', 'b', 'c', 'd'].filter((name) => holds(name)(next))]).toEqual([[], ['a', 'c', 'd']]);
      expect(next.body.messages.slice(0, before.length)).toEqual(before);
    },
  );

  test('two bad files cost the files that were never accepted, in that conversation alone', async () => {
    const { provider, url } = await start(refusing((request) => holds('x')(request) || holds('y')(request)));
    await answer(url, album('a'));
    await answer(url, album('a', 'x', 'b', 'y'));
    expect(['a', 'b'].map((name) => holds(name)(provider.last))).toEqual([true, false]);
    await answer(url, album('b'));
    expect(holds('b')(provider.last)).toBe(true);
  });

  test.each([5, 20])('an unexplained limit of %i images costs the oldest', async (limit) => {
    const { provider, url } = await start(refusing(({ raw }) => raw.split('"type":"image_url"').length - 1 > limit));
    await answer(url, album(...Array.from({ length: limit + 1 }, (_, index) => index)));
    expect([0, limit - 1, limit].map((name) => holds(name)(provider.last))).toEqual([false, true, true]);
  });

  test.each(['openai-responses', 'gemini', 'anthropic'])('stale state at %s costs no later reasoning', async (api) => {
    const protocol = PROTOCOLS[api];
    const states = ['c3RhbGU=', 'ZnJlc2g='];
    const model = speaks(protocol, ({ results }) => ({
      thinking: 'Hm',
      state: states[results.length],
      calls: [['Status', {}]],
    }));
    const host = refusing(
      ({ raw }) => raw.includes(states[0]),
      failure(400, 'Invalid `signature` in `thinking` block'),
      model,
    );
    const { provider, url } = await start(host, { api }, { router: { default: `p,${protocol.model}` } });
    let messages = [user('PRIVATE')];
    for (let turn = 0; turn < 3; turn++) {
      messages = afterTools(messages, await answer(url, { ...THINKS, tools: TOOLS, messages }));
    }
    expect(provider.requests.map((request) => protocol.read(request).states)).toEqual([
      [],
      [states[0]],
      [],
      [states[1]],
    ]);
  });
});

describe('what is learned', () => {
  async function learnBlindness(more) {
    const router = await start(refusing(CHAT.images), more);
    await answer(router.url, SHOWS);
    const [name] = fs.readdirSync(path.join(router.folder, 'learned'));
    const isKnown = async (url = router.url) => (await router.during(answer(url, SHOWS))).length === 1;
    return { ...router, isKnown, file: path.join(router.folder, 'learned', name) };
  }

  test('reaches a router that is already running, and holds nothing private', async () => {
    const { url, home, folder, during } = await start(refusing(CHAT.images));
    const other = await serve(undefined, { home });
    await answer(other.url, ASKS);
    await answer(url, SHOWS);
    expect(await during(answer(other.url, SHOWS))).toHaveLength(1);
    const [name] = fs.readdirSync(path.join(folder, 'learned'));
    expect(fs.readFileSync(path.join(folder, 'learned', name), 'utf8')).not.toMatch(/PRIVATE|sk-upstream|127\.0/);
  });

  test('lasts for seven days', async () => {
    const { isKnown } = await learnBlindness();
    passTime(6.9 * 86_400_000);
    expect(await isKnown()).toBe(true);
    passTime(0.2 * 86_400_000);
    expect(await isKnown()).toBe(false);
  });

  test("is dropped by an edit of the provider's entry, and by no other edit", async () => {
    const { provider, write, isKnown } = await learnBlindness();
    write({ 'config.json5': simple(provider, {}, { log: { level: 'warn' } }) });
    expect(await isKnown()).toBe(true);
    write({ 'config.json5': simple(provider, { headers: { 'x-plan': 'pro' } }) });
    expect(await isKnown()).toBe(false);
  });

  test("is dropped by a local server's change of model", async () => {
    const provider = await startProvider(refusing(CHAT.images));
    const serves = async (root) => {
      provider.aside = json({ data: [{ id: 'm1', root, max_model_len: 65_536 }] });
      await ccr(['models'], { home });
      const { url, close } = await serve(undefined, { home });
      provider.requests = [];
      await answer(url, SHOWS);
      await close();
      return provider.requests.some(isProbe);
    };
    const home = scratch({ '.ccr/config.json5': simple(provider, { preset: 'vllm' }) });
    expect([await serves('/models/a'), await serves('/models/a'), await serves('/models/b')]).toEqual([
      true,
      false,
      true,
    ]);
  });

  test('is shown by ccr models, and dropped by --forget', async () => {
    const { home, isKnown } = await learnBlindness();
    const listed = JSON.parse((await ccr(['models', '--json'], { home })).stdout);
    expect(listed).toMatchObject([{ target: 'p,m1', vision: false, learned: ['it refuses images'] }]);
    expect((await ccr(['models', '--forget', 'p,m1'], { home })).code).toBe(0);
    expect(await isKnown()).toBe(false);
  });

  test('wins over the config, and names the wrong line', async () => {
    const { traces } = await learnBlindness({ models: { m1: { vision: true } } });
    expect((await traces())[0].notes).toContain(
      'providers.p.models.m1.vision in the config is wrong: it refuses images',
    );
  });

  test('sends later images to the image role', async () => {
    const [blind, seeing] = [await startProvider(refusing(CHAT.images)), await startProvider(ok)];
    const providers = { p: entry(blind, { models: { m1: { vision: true } } }), q: entry(seeing) };
    const { url } = await serve(simple(blind, {}, { providers, router: { default: 'p,m1', image: 'q,m2' } }));
    await answer(url, SHOWS);
    await answer(url, SHOWS);
    expect(seeing.last.raw).toContain(PNG);
  });

  test.each([
    ['damaged', () => '{"version":1,"corr', /is damaged, and was set aside/, '.damaged'],
    [
      'redirecting the key',
      (saved) => saved.replace('"vision":false', '"quirks":{"keyHeader":"x"}'),
      /is damaged/,
      '.damaged',
    ],
    ['newer', (saved) => saved.replace('"version":1', '"version":2'), /a newer release of ccr wrote it/, ''],
  ])('is set aside with a message if its file is %s', async (_, spoil, message, suffix) => {
    const { file, home, folder, close, isKnown } = await learnBlindness();
    await close();
    const spoiled = spoil(fs.readFileSync(file, 'utf8'));
    fs.writeFileSync(file, spoiled);
    const again = await serve(undefined, { home });
    expect([await isKnown(again.url), await isKnown(again.url)]).toEqual([false, true]);
    await again.close();
    expect(fs.readFileSync(path.join(folder, 'logs/ccr.log'), 'utf8')).toMatch(message);
    expect(fs.readFileSync(file + suffix, 'utf8')).toBe(spoiled);
  });

  test('is used from memory if it cannot be saved', async () => {
    const provider = await startProvider(refusing(CHAT.images));
    const { url } = await serve(simple(provider), { files: { learned: 'a file in the way' } });
    await answer(url, SHOWS);
    provider.requests = [];
    await answer(url, SHOWS);
    expect(provider.requests).toHaveLength(1);
  });
});
