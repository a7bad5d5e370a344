// The rows of src/dialects/errors/ are their own test cases.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isErrorBody } from '../../src/dialects/errors/body.js';
import { FAILURE_WORDINGS } from '../../src/dialects/errors/failures.js';
import { HINT_WORDINGS } from '../../src/dialects/errors/hints.js';
import { parseProviderError } from '../../src/dialects/errors/provider-error.js';
import { REFUSAL_WORDINGS } from '../../src/dialects/errors/refusals.js';
import { parseOverflowSizes, SIZE_WORDINGS } from '../../src/dialects/errors/sizes.js';
import { matchWordings } from '../../src/dialects/errors/wording.js';
import { answer, ask, textOf } from '../support/client.js';
import { holds } from '../support/property.js';
import { chat, dataEvents, delta, failure, finish, json, says, startProvider } from '../support/provider.js';
import { pair, serve, simple } from '../support/router.js';

const WORDINGS = [...FAILURE_WORDINGS, ...REFUSAL_WORDINGS, ...HINT_WORDINGS];
const examplesOf = (rows) => rows.flatMap((row) => row.examples.map((example) => ({ ...example, ...row, row })));
const parse = ({ message, code }, status) =>
  parseProviderError({ error: { message, code } }, status === 200 ? undefined : status);

describe('the rows', () => {
  test.each(examplesOf(WORDINGS))('$vendor means $meaning: $message', ({ row, meaning, limit, status, ...example }) => {
    const { matches, providerText } = parse(example, status);
    expect(matches[0].meaning).toBe(meaning);
    expect(matchWordings([row], providerText, status)).not.toEqual([]);
    expect(matches[0].groups.limit).toBe(limit?.toString());
  });

  test.each(examplesOf(SIZE_WORDINGS))('$vendor states $meaning: $message', ({ row, meaning, message, limit }) => {
    const first = matchWordings(SIZE_WORDINGS, message, 400).find((match) => match.meaning === meaning);
    expect([first, first.groups.limit]).toEqual([matchWordings([row], message, 400)[0], String(limit)]);
  });

  test.each([...WORDINGS, ...SIZE_WORDINGS])('$meaning has an example, and no repetition without a bound', (row) => {
    const syntax = row.pattern.source.replace(/\\./g, 'x').replace(/\[[^\]]*\]/g, 'x');
    expect(syntax).not.toMatch(/[*+]|\{\d+,\}/);
    expect(row.examples).not.toEqual([]);
  });

  test('an overflow is known at any status, and inside a 200', () => {
    const { examples } = FAILURE_WORDINGS.find(({ meaning }) => meaning === 'overflow');
    const kinds = examples.flatMap((example) =>
      [200, 401, 403, 404, 429, 500, 503].map((status) => parse(example, status).kind),
    );
    expect(new Set(kinds)).toEqual(new Set(['overflow']));
  });

  test.each([
    [429, 'Input tokens per minute exceeded', 'rateLimit'],
    [429, 'Too many tokens, please wait before trying again', 'rateLimit'],
    [429, 'insufficient_quota: the limit of 60 requests per minute was reached', 'rateLimit'],
    [429, 'You exceeded your current quota, please check your plan and billing details.', 'rateLimit'],
    [429, '当前分组上游负载已饱和，请稍后再试', 'rateLimit'],
    [429, 'Daily limit reached. Please try again in 20s.', 'rateLimit'],
    [403, 'Rate limit exceeded', 'rateLimit'],
    [402, 'Pay up, or you will be rate limited', 'billing'],
    [403, 'Kimi For Coding is only available for Coding Agents', 'auth'],
    [500, 'The service is not available', 'provider'],
    [500, 'Model does not support images.', 'invalid'],
    [503, 'The moderation service is down', 'overloaded'],
    [400, '图片尺寸过大', 'invalid'],
    [429, 'Rate limit reached. Add a payment method, or add credits for higher limits.', 'rateLimit'],
    [400, 'ThrottlingException: Too many tokens, please wait before trying again.', 'rateLimit'],
    [400, 'CONTENT_LENGTH_EXCEEDS_THRESHOLD', 'overflow'],
    // No provider is confirmed to use the next three wordings.
    [400, 'Input characters limit exceeded', 'overflow'],
    [400, '文本长度超出限制', 'overflow'],
    [403, 'You do not have enough credits', 'billing'],
    [200, 'invalid params, tool result is empty', 'invalid'],
  ])('%i "%s" is %s', (status, message, kind) => {
    expect(parse({ message }, status).kind).toBe(kind);
  });

  test.each([
    [
      'maximum context length is 131072 tokens. However, you requested about 135349 tokens (60662 of text input, 10687 of tool input, 64000 in the output)',
      { window: 131072, prompt: 71349 },
    ],
    [
      'maximum context length is 4096 tokens. However, you requested 1 output tokens and your prompt contains at least 4096 input tokens, for a total of at least 4097 tokens',
      { window: 4096, leastPrompt: 4096 },
    ],
    ['Range of input length should be [1,512]', { window: 512 }],
  ])('the sizes in "%s"', (text, sizes) => {
    expect(parseOverflowSizes(text)).toEqual(sizes);
  });
});

test('an overflow that counts the output limit as requested shortens the reply', async () => {
  const { url, provider } = await pair(
    failure(400, 'exceeded model token limit: 40960 (requested: 50000)'),
    says('ok'),
  );
  await answer(url, { max_tokens: 32000 });
  expect(provider.requests.map(({ body }) => body.max_tokens)).toEqual([32000, 22960]);
});

describe('a limit that a retry cannot pass', () => {
  const NEVER_PASS = ['spentPlan', 'requestOverRateLimit', 'noCredit', 'noCreditOrWrongUrl'];

  test.each(examplesOf(FAILURE_WORDINGS).filter(({ meaning }) => NEVER_PASS.includes(meaning)))(
    'is neither a bad key nor a throttle: $message',
    (example) => {
      // One example states a time, which is a short wait once that time has passed.
      const message = example.message.replace(/20\d\d-/, '2999-');
      expect(parse({ ...example, message }, example.status).kind).toBe('billing');
    },
  );

  const tooLarge = failure(
    413,
    'Request too large for model `m` on tokens per minute (TPM): Limit 8000, Requested 45000',
  );

  test('is sent once, and the client is not asked to wait', async () => {
    const provider = await startProvider(tooLarge);
    const { url } = await serve(simple(provider, {}, { router: { default: 'p,m1', retries: 2 } }));
    const { status, error } = await ask(url);
    expect([status, provider.requests.length]).toEqual([402, 1]);
    expect(error.message).toContain('Waiting will not help');
  });

  test('moves on to the next target', async () => {
    const provider = await startProvider(tooLarge, says('ok'));
    const { url } = await serve(simple(provider, {}, { router: { default: ['p,m1', 'p,m2'] } }));
    expect([textOf(await answer(url)), provider.last.body.model]).toEqual(['ok', 'm2']);
  });

  test.each([
    ["You've hit your usage limit. Try again in 5 days 22 hours 11 minutes.", {}, '11 minutes. Wait for the reset'],
    ['Limit reached on tokens per day. Please try again in 7m12.5s.', {}, '7m12.5s. Wait for the reset'],
    ['Weekly limit reached. It resets in 3 days.', {}, 'in 3 days. Wait for the reset'],
    ['Weekly limit reached', { 'retry-after': '518400' }, 'resets in about 6 days'],
    ['Weekly limit reached', { 'retry-after': '10800' }, 'resets in about 3 hours'],
    ['Usage limit reached for 5 hour. Your limit will reset at 2026-09-09 05:38:28', {}, '2026-09-09 05:38:28'],
    ['余额不足或无可用资源包,请充值。', {}, 'baseUrl'],
  ])('says what comes next after "%s"', (message, headers, advice) => {
    expect(parseProviderError({ message }, 429, headers).message).toContain(advice);
  });

  test('has the wait until a time that names its zone', () => {
    const { retryAfterMs } = parse({ message: 'It will reset at 2999-08-03 08:00:00 +0800 CST.' }, 429);
    expect((Date.now() + retryAfterMs) / 1e5).toBeCloseTo(Date.UTC(2999, 7, 3) / 1e5, 0);
  });
});

describe('an error body', () => {
  const SHAPES = [
    [{ code: 401, msg: 'the words', success: false }, 401],
    [{ code: 20015, message: 'the words', data: null }, 502],
    [{ detail: 'the words' }, 502],
    [{ choices: null, base_resp: { status_code: 1004, status_msg: 'login fail: the words' } }, 401],
    [{ errors: [{ code: 1, message: 'first' }, { message: 'the words' }], success: false, result: {} }, 502],
    [{ errors: { message: 'the words' } }, 502],
    [{ error_code: 18, error_msg: 'the words' }, 502],
    [{ code: 'the words', success: false }, 502],
    [{ error: { code: 429 }, message: 'the words' }, 429],
    [{ error: 'Bad Request', message: { reason: 'the words' } }, 502],
    [[{ error: { code: 503, message: 'the words' } }], 529],
  ];

  test.each(SHAPES)('%j is quoted at a 400, in a 200 and in a stream', async (body, status) => {
    const { provider, url } = await pair();
    for (const [reply, expected] of [
      [json(body), status],
      [dataEvents([delta({ role: 'assistant' }), body]), status],
      [json(body, 400)],
    ]) {
      provider.script(reply);
      const result = await ask(url);
      expect(result.error.message).toContain('the words');
      if (expected) expect(result.status).toBe(expected);
    }
  });

  test.each([{ msg: 'the words' }, { fault: { faultstring: 'the words' } }])(
    '%j in place of a reply is quoted',
    async (body) => {
      expect((await ask((await pair(json(body))).url)).error.message).toContain('the words');
    },
  );

  test.each([
    ['Chinese', { message: '错'.repeat(2000) }, '错'.repeat(600)],
    ['JSON', Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`key${i}`, i])), '"key20":20'],
  ])('in long %s is cut, not lost', (_, body, part) => {
    expect(parseProviderError(body, 400).message).toContain(part);
  });

  test("from Pydantic has the field's path, and not the request that it repeats", () => {
    const detail = [{ loc: ['body', 'stop'], msg: 'Extra inputs are not permitted', input: 'prompt is too long' }];
    expect(parseProviderError({ message: { detail } }, 422)).toMatchObject({
      kind: 'invalid',
      providerText: 'body.stop: Extra inputs are not permitted',
    });
  });

  test('keeps the HTTP status, and has none inside a 200', () => {
    expect([500, 200].map((status) => parse({ message: 'no', code: 400 }, status).httpStatus)).toEqual([
      500,
      undefined,
    ]);
  });
});

describe('a good reply', () => {
  test.each([
    { base_resp: { status_code: 0, status_msg: '' } },
    { code: 0, msg: 'success', success: true },
    { code: 200, message: 'ok' },
    { error: null, errors: [] },
    { error: { code: 0, message: '' } },
    { message: 'ping' },
  ])('may have %j on its chunks, or as a chunk', async (extra) => {
    const { url } = await pair(chat(extra, { ...delta({ content: 'Hi' }), ...extra }, finish('stop')));
    expect(textOf(await answer(url))).toBe('Hi');
  });

  test('is no error, whatever loose fields it has beside its content', async () => {
    const loose = fc.dictionary(
      fc.constantFrom('code', 'msg', 'message', 'detail', 'errors', 'success'),
      fc.jsonValue(),
    );
    const content = fc.constantFrom(
      delta({ content: 'Hi' }),
      { type: 'ping' },
      { candidates: [{}] },
      { message: { role: 'assistant' } },
    );
    await holds(fc.property(loose, content, (fields, reply) => !isErrorBody({ ...fields, ...reply })));
  });
});
