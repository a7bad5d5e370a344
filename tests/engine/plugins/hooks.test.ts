import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { afterTools, answer, ask, assistant, KEY, TOOLS, textOf, user } from '../../support/client.js';
import { PROTOCOLS, speaks } from '../../support/protocols/index.js';
import { calls, chat, delta, failure, finish, says, startProvider } from '../../support/provider.js';
import { serve, simple } from '../../support/router.js';
import { until } from '../../support/scratch.js';

/** A router with one plugin, `mine`, in a folder that has no node_modules. `at` says which list names it. */
async function withHooks(hooks, { at = 'plugins', replies = [says('ok')], entry = {}, rest = {}, ...options } = {}) {
  const provider = await startProvider(...replies);
  const listed = { [at]: ['./mine.ts'] };
  const config =
    at === 'plugins'
      ? simple(provider, entry, { ...listed, ...rest })
      : simple(provider, { ...listed, ...entry }, rest);
  const source = `import { RouterError, type Plugin } from 'ccr-router';
    const reply = (text) => [{ type: 'text', text }, { type: 'stop', reason: 'end_turn' }];
    export default { name: 'mine', ${hooks} } satisfies Plugin;`;
  return { provider, ...(await serve(config, { files: { 'mine.ts': source }, ...options })) };
}
const models = (provider) => provider.requests.map(({ body }) => body.model);

describe('hooks', () => {
  test('route wins over a named target, and may pass', async () => {
    const { url, provider } = await withHooks("route: (ctx) => ctx.headers['x-pick']");
    const { headers } = await ask(url, { model: 'p,named' }, { headers: { 'x-pick': 'p,picked' } });
    await answer(url, { model: 'p,named' });
    expect([headers['x-ccr-route'], ...models(provider)]).toEqual(['plugin', 'picked', 'named']);
  });

  test.each(['plugins', 'transformers'])('handle under %s edits, repeats and redirects next()', async (at) => {
    const { url, provider } = await withHooks(
      `async *handle(ctx, next) {
        ctx.request.temperature = 0.5;
        for await (const event of next()) if (event.type === 'text') yield event;
        yield* next({ ...ctx.request, temperature: 1 }, { target: 'p,second' });
      }`,
      { at, replies: [says('a'), says('b')] },
    );
    expect(textOf(await answer(url))).toBe('ab');
    expect(provider.requests.map(({ body }) => [body.model, body.temperature])).toEqual([
      ['m1', 0.5],
      ['second', 1],
    ]);
  });

  test('beforeRequest edits the URL, the body, and headers in any case', async () => {
    const { url, provider } = await withHooks(`beforeRequest({ upstream }) {
      upstream.url += '?v=1'; upstream.body.extra = 1;
      upstream.headers.Authorization = 'Token mine'; upstream.headers['user-agent'] = undefined;
    }`);
    await answer(url);
    expect(provider.last).toMatchObject({
      url: '/v1/chat/completions?v=1',
      body: { extra: 1 },
      headers: { authorization: 'Token mine' },
    });
    expect(provider.last.headers['user-agent']).toBeUndefined();
  });

  test('fetch may send again and replace the response', async () => {
    const { url, provider } = await withHooks(
      `async fetch({ upstream: { headers } }, next) {
        const { status } = await next();
        headers.Authorization = 'Bearer renewed';
        const second = await next();
        return new Response((await second.text()).replace('STATUS', status), second);
      }`,
      { replies: [failure(401, 'expired'), says('after STATUS')] },
    );
    expect(textOf(await answer(url))).toBe('after 401');
    expect(provider.last.headers.authorization).toBe('Bearer renewed');
  });

  test('chunks can be edited, dropped, doubled and held to the end', async () => {
    const { url } = await withHooks(
      `afterStreamChunk(chunk, { state }) {
        const { delta } = chunk.choices[0];
        if (delta.content === 'a') delta.content = 'A';
        if (delta.content === 'b') return null;
        if (delta.content === 'c') return [chunk, chunk];
        if (delta.content === 'd' || chunk.choices[0].finish_reason) { (state.held ??= []).push(chunk); return null; }
      },
      afterStreamComplete: ({ state }) => state.held`,
      { replies: [chat(...[...'dabc'].map((content) => delta({ content })), finish('stop'))] },
    );
    expect(textOf(await answer(url))).toBe('Accd');
  });

  test('afterResponse gets a whole reply', async () => {
    const hooks = "afterResponse(body) { body.choices[0].message.content += '!'; }";
    expect(textOf(await answer((await withHooks(hooks, { entry: { stream: false } })).url))).toBe('ok!');
  });

  test('apis limits the provider-level hooks, and not handle', async () => {
    const { url, provider } = await withHooks(`apis: ['gemini'], beforeRequest() { throw new Error('ran'); },
      handle: (ctx, next) => next({ ...ctx.request, top_p: 0.5 })`);
    await answer(url);
    expect(provider.last.body.top_p).toBe(0.5);
  });

  test('requests pass plugins, provider and model in order, replies in reverse, and "-name" removes', async () => {
    const provider = await startProvider(says('>'));
    const source = `export default ({ name }) => ({ name,
      beforeRequest({ upstream: { body } }) { body.path = (body.path ?? '') + name; },
      afterStreamChunk({ choices: [{ delta }] }) { if (delta.content) delta.content += name; } })`;
    const step = (name) => ['./step.js', { name }];
    const entry = { transformers: [step('b'), step('x')], models: { m1: { transformers: [step('c'), '-x'] } } };
    const { url } = await serve(simple(provider, entry, { plugins: [step('a')] }), { files: { 'step.js': source } });
    expect([textOf(await answer(url)), provider.last.body.path]).toEqual(['>cba', 'abc']);
    expect([textOf(await answer(url, { model: 'p,m2' })), provider.last.body.path]).toEqual(['>xba', 'abx']);
  });
});

describe('ctx and host', () => {
  test('describe the request, without its credentials', async () => {
    const { url, folder, traces } = await withHooks(
      `onInit(host) { this.host = host; host.log.info('started'); },
      handle(ctx) {
        const { headers, requestId, sessionId, client, kind, projectDir, tokens } = ctx;
        const { dataDir, configDir, countTokens } = this.host;
        ctx.request.messages[0].content += ' and more';
        ctx.note('looked'); ctx.log.debug('looked');
        return reply(JSON.stringify({ headers, requestId, sessionId, client, kind, projectDir, dataDir, configDir,
          grown: ctx.tokens - tokens, counted: countTokens(' and more'), aborted: ctx.signal.aborted,
          preview: ctx.resolve().targets[0].id }));
      }`,
      { rest: { server: { keys: { ci: { key: KEY } } } }, projectDir: path.resolve('tests') },
    );
    const sent = { 'x-claude-code-session-id': 's1', 'x-claude-code-agent-id': 'a1' };
    const { message, headers } = await ask(url, {}, { headers: sent });
    expect(textOf(message)).not.toContain(KEY);
    expect(JSON.parse(textOf(message))).toEqual({
      headers: expect.objectContaining(sent),
      requestId: headers['request-id'],
      sessionId: 's1',
      client: 'ci',
      kind: 'subagent',
      projectDir: path.resolve('tests'),
      dataDir: folder,
      configDir: folder,
      grown: 2,
      counted: 2,
      aborted: false,
      preview: 'p,m1',
    });
    expect((await traces())[0].notes).toEqual(['mine: looked']);
  });

  test('call makes a routed side request that its maker does not see', async () => {
    const { url, provider } = await withHooks(`async handle(ctx) {
      const { content } = await ctx.call({ model: 'p,side', messages: [{ role: 'user', content: 'q' }] });
      return reply('side said ' + content[0].text);
    }`);
    expect([textOf(await answer(url)), models(provider)]).toEqual(['side said ok', ['side']]);
  });

  test('a side request that outlasts its reply is recorded as a request of its own', async () => {
    let answerSide;
    const byModel = (res, request) => {
      if (request.body.model === 'side') answerSide = () => says('late')(res, request);
      else return says('ok')(res, request);
    };
    const { url, traces } = await withHooks(
      `handle(ctx, next) {
        this.asking = ctx.call({ model: 'p,side', messages: [{ role: 'user', content: 'q' }] });
        return next();
      },
      async onClose() { await this.asking; }`,
      { replies: [byModel] },
    );
    await answer(url);
    await until(() => answerSide, 'the side request');
    await answerSide();
    const [main, side] = await traces();
    expect([main, side]).toMatchObject([
      { target: 'p,m1', tokens: { input: 100 }, attempts: [{ target: 'p,m1' }] },
      { target: 'p,side', tokens: { input: 100 }, notes: [expect.stringContaining(main.id)] },
    ]);
  });

  test('what one attempt changes never reaches the next', async () => {
    const { url, provider } = await withHooks(
      `beforeRequest({ state, request, headers, target, upstream }) {
        upstream.body.seen = [state.n, request.top_k, headers.n, target.quirks.n].filter(Boolean);
        state.n = request.top_k = headers.n = target.quirks.n = 1;
      }`,
      { replies: [failure(500, 'oops'), says('ok')], rest: { router: { default: 'p,m1', retries: 1 } } },
    );
    await answer(url);
    expect(provider.requests.map(({ body }) => body.seen)).toEqual([[], []]);
  });

  test('an edit to a message or tool that the router added never reaches the next request', async () => {
    const { url, provider } = await withHooks(
      `beforeRequest({ upstream: { body } }) {
        body.messages.at(-1).content[0].text += '!';
        body.tools.at(-1).input_schema.required.push('more');
      }`,
      {
        entry: {
          api: 'anthropic',
          quirks: { anthropicExtras: true, prefill: false, boundThinking: true, toolReferences: false },
        },
        replies: [speaks(PROTOCOLS.anthropic, () => ({ text: 'ok' }))],
      },
    );
    const request = { messages: [user('Go'), assistant('So')], tools: [{ ...TOOLS[0], defer_loading: true }] };
    await answer(url, request);
    await answer(url, request);
    const [first, second] = provider.requests.map(({ body }) => body);
    expect(first.messages.at(-1).content[0].text).toBe('Continue.!');
    expect(second).toEqual(first);
  });
});

describe('carried state', () => {
  const READ = "ctx.upstream.body.got = ctx.carried(ctx.upstream.body.messages[1] ?? {}) ?? 'nothing';";
  const gotBack = async ({ url, provider }, messages, model) => {
    await answer(url, { messages, model, tools: TOOLS });
    return provider.last.body.got;
  };

  describe.each(['target', 'conversation'])('in scope %s', (scope) => {
    const CARRY = `ctx.carry({ n: 1 }, { scope: '${scope}' });`;
    const reading = (hook) => `beforeRequest(ctx) { ${READ} }, ${hook}`;
    test.each([
      ['route', reading(`route(ctx) { ${CARRY} }`)],
      ['handle, before next()', reading(`handle(ctx, next) { ${CARRY} return next(); }`)],
      ['handle, after next()', reading(`async *handle(ctx, next) { yield* next(); ${CARRY} }`)],
      ['beforeRequest', `beforeRequest(ctx) { ${READ} ${CARRY} }`],
      ['fetch', reading(`fetch(ctx, next) { ${CARRY} return next(); }`)],
      ['afterStreamChunk', reading(`afterStreamChunk(_, ctx) { ${CARRY} }`)],
      ['afterStreamComplete', reading(`afterStreamComplete(ctx) { ${CARRY} }`)],
      ['afterResponse', reading(`afterResponse(_, ctx) { ${CARRY} }`)],
    ])('comes back from %s, on another router', async (hook, hooks) => {
      const options = { replies: [calls('Status', {})], entry: { stream: hook !== 'afterResponse' } };
      const message = await answer((await withHooks(hooks, options)).url, { tools: TOOLS });
      const history = afterTools([user('Hello')], message);
      const other = await withHooks(hooks, options);
      expect(await gotBack(other, history, 'p,m1')).toEqual({ n: 1 });
      expect(await gotBack(other, history, 'p,m2')).toEqual(scope === 'target' ? 'nothing' : { n: 1 });
    });
  });

  test('rides on a turn of text alone in scope conversation, and a damaged signature holds nothing', async () => {
    const router = await withHooks(`beforeRequest(ctx) { ${READ} ctx.carry('kept', { scope: 'conversation' }); }`);
    const { content } = await answer(router.url);
    const history = (blocks) => [user('Hello'), assistant(blocks), user('more')];
    expect(await gotBack(router, history(content), 'p,m2')).toBe('kept');
    const damaged = content.map((block) => ({ ...block, signature: block.signature?.slice(0, -9) }));
    expect(await gotBack(router, history(damaged), 'p,m2')).toBe('nothing');
  });
});

describe('a faulty plugin', () => {
  test.each([
    ...['route', 'handle', 'beforeRequest', 'fetch', 'afterStreamChunk'].map((hook) => [
      `async ${hook}() { throw new Error('boom'); }`,
      `${hook}: boom`,
    ]),
    ['afterStreamComplete() { throw null; }', 'afterStreamComplete: null'],
    ['route: () => 7', 'route: it returned something other'],
    ['handle() {}', 'handle: it returned no events'],
    ["*handle() { yield { type: 'text', text: 'half' }; }", 'handle: its events ended without a "stop"'],
    ["*handle() { yield { type: 'text' }; }", 'handle: it yielded a "text" event without'],
    ['beforeRequest(ctx) { ctx.upstream.body = JSON.stringify({}); }', 'beforeRequest: ctx.upstream.body must be'],
    ["beforeRequest(ctx) { ctx.upstream.url = '/chat'; }", 'beforeRequest: ctx.upstream.url must be'],
    ['fetch: () => ({ status: 200 })', 'fetch: it did not return a Response'],
    ["afterStreamChunk: () => 'text'", 'afterStreamChunk: it returned something that is not an object'],
    ["beforeRequest(ctx) { ctx.carry('x'.repeat(3e6), { scope: 'conversation' }); }", 'carry: the value is over'],
  ])('%s fails the request in its name', async (hooks, words) => {
    const { status, headers, error } = await ask((await withHooks(hooks)).url, { stream: false });
    expect([status, headers['x-should-retry']]).toEqual([500, 'false']);
    expect(error.message).toContain(`The plugin mine failed in ${words}`);
  });

  test.each([
    ["route: () => 'nowhere,m1'", /plugin mine chose a target.*nowhere/],
    ['beforeRequest(ctx) { ctx.upstream.body.seed = 1n; }', /plugin mine left a body that is not JSON/],
  ])('%s is laid at its door', async (hooks, words) => {
    expect((await ask((await withHooks(hooks)).url)).error.message).toMatch(words);
  });

  test('may choose the status with a RouterError', async () => {
    const { url } = await withHooks("handle() { throw new RouterError('forbidden', 'Not today.'); }");
    expect(await ask(url)).toMatchObject({ status: 403, error: { message: 'Not today.' } });
  });

  test.each([
    ['beforeRequets() {}', 'Did you mean "beforeRequest"'],
    ['init() {}', 'Did you mean "onInit"'],
    ['transformRequestIn() {}', 'unknown hook'],
    ['handle: true', 'must be a function'],
    ["apis: ['openai_chat']", 'Did you mean "openai-chat"'],
    ["name: ''", 'with a "name"'],
    ["onInit() { throw new Error('no database'); }", 'no database'],
  ])('%s is refused at load', async (hooks, words) => {
    await expect(withHooks(hooks)).rejects.toThrow(new RegExp(`plugins\\[0\\]: "./mine.ts": .*${words}`));
  });

  test('is not suspected for methods of its own', async () => {
    const { url } = await withHooks("match: () => 'own', patch() {}, handle() { return reply(this.match()); }");
    expect(textOf(await answer(url))).toBe('own');
  });
});
