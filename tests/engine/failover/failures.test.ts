import { describe, expect, test } from 'vitest';
import { answer, ask, textOf } from '../../support/client.js';
import { chat, dataEvents, delta, failure, finish, json, pieces, says, startProvider } from '../../support/provider.js';
import { pair, serve, simple, UPSTREAM_KEY } from '../../support/router.js';
import { freePort } from '../../support/scratch.js';

const PAGE = '<html><head><title>Bad Gateway</title></head><body><p>Sorry</p></body></html>';
const silent = () => {};
const empty = chat(delta({ content: ' ' }), finish('stop'));
const inStream = (error) => dataEvents([delta({ role: 'assistant' }), { error }]);

describe('a failure before any content', () => {
  test.each([
    ['a 400', failure(400, 'odd schema'), 400, 'invalid_request_error', 'odd schema'],
    [
      'a 422 with details',
      json({ detail: [{ msg: 'extra_forbidden' }] }, 422),
      400,
      'invalid_request_error',
      'extra_forbidden',
    ],
    [
      'a provider error inside another',
      json({ error: { message: 'Provider returned error', metadata: { raw: '{"message":"odd schema"}' } } }, 400),
      400,
      'invalid_request_error',
      'odd schema',
    ],
    ['a 401 that quotes the key', failure(401, `Who is ${UPSTREAM_KEY}?`), 401, 'authentication_error', 'apiKey'],
    ['a 403', failure(403, 'no entry'), 401, 'authentication_error', 'no entry'],
    [
      'a bad key as a 400',
      json({ code: 'x', error: 'Incorrect API key provided' }, 400),
      401,
      'authentication_error',
      'apiKey',
    ],
    [
      'a bad key as a reason',
      json([{ error: { message: 'no', details: [{ reason: 'API_KEY_INVALID' }] } }], 400),
      401,
      'authentication_error',
      'apiKey',
    ],
    ['a 402', failure(402, 'top up'), 402, 'billing_error', 'top up'],
    [
      'no credit as a 429',
      json({ error: { message: 'no', code: 'insufficient_quota' } }, 429),
      402,
      'billing_error',
      'credit',
    ],
    ['a 404', failure(404, 'no such thing'), 424, 'api_error', 'no such thing'],
    ['a 429', failure(429, 'slow down'), 429, 'rate_limit_error', 'slow down'],
    ['a 503', failure(503, 'busy'), 529, 'overloaded_error', 'busy'],
    ['a 529', failure(529, 'busy'), 529, 'overloaded_error', 'busy'],
    ['a 500', failure(500, 'oops'), 502, 'api_error', 'oops'],
    ['an error page', (res) => res.writeHead(502).end(PAGE), 502, 'api_error', 'Bad Gateway'],
    ['a redirect', json({}, 307, { location: '/elsewhere' }), 502, 'api_error', 'redirects'],
    ['a page with status 200', pieces([PAGE], { type: 'text/html' }), 502, 'api_error', 'web page'],
    ['no body with status 200', pieces([]), 502, 'api_error', 'no events'],
    ['other JSON with status 200', json({ ok: true }), 502, 'api_error', 'not a chat completion'],
    ['an error body with status 200', json({ error: { message: 'oops' } }), 502, 'api_error', 'oops'],
    ['a rate limit in the stream', inStream({ message: 'slow down', code: 429 }), 429, 'rate_limit_error', 'slow down'],
    [
      'an overload in the stream',
      inStream({ message: 'busy', type: 'overloaded_error' }),
      529,
      'overloaded_error',
      'busy',
    ],
    ['an empty reply', empty, 502, 'api_error', 'empty reply'],
  ])('has a true status and names the target: %s', async (_, reply, status, type, words) => {
    const result = await ask((await pair(reply)).url);
    expect([result.status, result.error.type]).toEqual([status, type]);
    expect(result.error.message).toContain(words);
    expect(result.error.message).toContain('p,m1');
    expect(result.text).not.toMatch(new RegExp(`${UPSTREAM_KEY}|</|\\.ts:\\d`));
    expect(result.headers['x-should-retry'] === 'false').toBe(status === 401 || reply === empty);
  });

  test('names the host that cannot be reached', async () => {
    const host = `127.0.0.1:${await freePort()}`;
    const { status, error } = await ask((await serve(simple({ url: `http://${host}` }))).url);
    expect(status).toBe(502);
    expect(error.message).toContain(`cannot be reached at ${host}`);
  });

  test.each([
    ['a header', failure(429, 'wait', { 'retry-after': '42' })],
    ['milliseconds', failure(429, 'wait', { 'retry-after-ms': '42000' })],
    ['the body', json({ error: { message: 'wait', details: [{ retryDelay: '42s' }] } }, 429)],
  ])('passes on a wait given in %s', async (_, reply) => {
    expect((await ask((await pair(reply)).url)).headers['retry-after']).toBe('42');
  });
});

describe('an overflow', () => {
  const SIZES = 'prompt is too long: 9000 tokens > 8192 maximum.';
  const BARE = 'prompt is too long.';

  test.each(['context deadline exceeded', 'Too many tokens, please wait', 'The image is too large'])(
    'is not read into "%s"',
    async (words) => {
      const { error } = await ask((await pair(failure(400, words))).url);
      expect(error.message).toMatch(/^p,m1 refused the request/);
    },
  );

  test.each([
    [400, 'prompt is too long: 9000 tokens > 8192 maximum', SIZES],
    [400, "This model's maximum context length is 8192 tokens. However, your messages resulted in 9000 tokens.", SIZES],
    [400, "This endpoint's maximum context length is 8192 tokens. However, you requested about 9000 tokens", SIZES],
    [
      400,
      'maximum context length is 8192 tokens. However, you requested 10024 tokens (9000 in the messages, 1024 in the completion)',
      SIZES,
    ],
    [400, 'The input token count (9000) exceeds the maximum number of tokens allowed (8192)', SIZES],
    [400, 'exceeded model token limit: 8192 (requested: 9000)', SIZES],
    [400, 'maximum prompt length is 8,192 but the request contains 9,000 tokens', SIZES],
    [400, 'Please reduce the length of the messages or completion. Current length is 9000 while limit is 8192', SIZES],
    [400, 'Prompt contains 9000 tokens, too large for model with 8192 maximum context length', SIZES],
    [500, 'request (9000 tokens) exceeds the available context size (8192 tokens)', SIZES],
    [400, 'Your input exceeds the context window of this model', BARE],
    [400, 'Prompt exceeds max length', BARE],
    [400, 'Range of input length should be [1, 8192]', BARE],
    [400, 'context window exceeds limit', BARE],
    [400, 'Input Tokens Exceeded', BARE],
    [400, 'Input is too long for requested model', BARE],
    [400, 'prompt too long; exceeded max context length by 808 tokens', BARE],
    [500, 'the input is longer than the context length', BARE],
    [400, 'The number of tokens to keep is greater than the context length', BARE],
    [400, 'Input length 9000 exceeds the maximum allowed input length of 8192 tokens', SIZES],
    [400, 'The decoder prompt (length 9000) is longer than the maximum model length of 8192', SIZES],
    [400, 'prompt token count of 9000 exceeds the limit of 8192', SIZES],
    [400, 'The context window is 8192 tokens, but the request has 9000 tokens', SIZES],
    [422, '`inputs` tokens + `max_new_tokens` must be <= 8192. Given: 9000 `inputs` tokens', SIZES],
    [500, 'Context size has been exceeded', BARE],
    [400, 'Too many tokens in the request', BARE],
    [400, 'The prompt is too large for this model', BARE],
    [413, 'Request Entity Too Large', BARE],
  ])('as %i "%s" makes the client compact', async (code, words, start) => {
    const { status, error } = await ask((await pair(failure(code, words))).url);
    expect([status, error.message.slice(0, start.length)]).toEqual([400, start]);
  });

  test('is known by its code inside a stream', async () => {
    const { status, error } = await ask((await pair(inStream({ message: 'no', code: 'context_length_exceeded' }))).url);
    expect([status, error.message.slice(0, BARE.length)]).toEqual([400, BARE]);
  });

  test('of the reply alone is cured by a lower output limit', async () => {
    const words =
      'maximum context length is 8192 tokens. However, you requested 9000 tokens (5000 in the messages, 4000 in the completion)';
    const { provider, url } = await pair(failure(400, words), says('ok'));
    await answer(url, { max_tokens: 4000 });
    expect(provider.requests.map(({ body }) => body.max_tokens)).toEqual([4000, 3192]);
  });
});

describe('a lone target', () => {
  async function retrying(replies, settings) {
    const provider = await startProvider(...replies);
    return { provider, ...(await serve(simple(provider, settings, { router: { default: 'p,m1', retries: 2 } }))) };
  }

  test.each([
    ['a 500', failure(500, 'oops')],
    ['an overload', failure(503, 'busy')],
    ['a short rate limit', failure(429, 'wait', { 'retry-after': '0' })],
    ['a dropped connection', (res) => res.destroy()],
    ['an error in the stream', inStream({ message: 'oops' })],
    ['an empty reply', empty],
  ])('is sent the same request again after %s', async (_, reply) => {
    const { provider, url } = await retrying([reply, says('ok')]);
    expect(textOf(await answer(url))).toBe('ok');
    expect(provider.requests.map(({ raw }) => raw)).toEqual([provider.last.raw, provider.last.raw]);
  });

  test('is retried only as often as the config says', async () => {
    const { provider, url } = await retrying([failure(500, 'oops')]);
    expect([(await ask(url)).status, provider.requests.length]).toEqual([502, 3]);
  });

  test.each([
    ['an invalid request', failure(400, 'odd schema'), 'invalid_request_error'],
    ['an overflow', failure(500, 'context length exceeded'), 'invalid_request_error'],
    ['a refused key', failure(401, 'no'), 'authentication_error'],
    ['no credit', failure(402, 'no'), 'billing_error'],
    ['an unknown model', failure(404, 'no'), 'api_error'],
    ['a long rate limit', failure(429, 'wait', { 'retry-after': '11' }), 'rate_limit_error'],
    ['content has gone out', dataEvents([delta({ content: 'Half' })]), 'api_error'],
  ])('is not retried after %s', async (_, reply, type) => {
    const { provider, url } = await retrying([reply, says('ok')], { probe: false });
    expect([(await ask(url)).error?.type, provider.requests.length]).toEqual([type, 1]);
  });

  test.each([
    ['firstByteMs', silent],
    ['idleMs', dataEvents([delta({ role: 'assistant' })], { end: 'hang' })],
  ])('is not retried after silence past %s', async (limit, reply) => {
    const { url, traces } = await retrying([reply], { timeouts: { [limit]: 200 } });
    const { status, error } = await ask(url);
    expect([status, error.type]).toEqual([504, 'timeout_error']);
    expect(error.message).toContain(`timeouts.${limit}`);
    expect(JSON.stringify(await traces())).not.toContain('retried');
  });
});
