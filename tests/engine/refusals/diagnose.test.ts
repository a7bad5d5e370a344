import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { identifyClient } from '../../../src/clients/identify.js';
import { HINT_WORDINGS } from '../../../src/dialects/errors/hints.js';
import { parseProviderError } from '../../../src/dialects/errors/provider-error.js';
import { REFUSAL_WORDINGS } from '../../../src/dialects/errors/refusals.js';
import { loadDialect } from '../../../src/dialects/index.js';
import { preparePrompt } from '../../../src/dialects/prompt.js';
import { diagnoseError } from '../../../src/engine/refusals/remedies/diagnose.js';
import { parseRequest } from '../../../src/messages/parse-request.js';
import { savedRecord } from '../../../src/models/learned/record.js';
import { patchTarget } from '../../../src/models/target.js';
import { answer, ask, assistant, IMAGE, TOOLS, text, tool, toolResult, toolUse, user } from '../../support/client.js';
import { createDialectHarness } from '../../support/dialects.js';
import { holds } from '../../support/property.js';
import { failure, says } from '../../support/provider.js';
import { pair } from '../../support/router.js';

const BETAS = ['claude-code-20250219', 'effort-2025-11-24'];
const DOCUMENT = { type: 'document', source: { type: 'base64', media_type: 'application/pdf', data: 'JVBERi0=' } };
const thinks = (effort = 'high') => ({ thinking: { type: 'adaptive' }, output_config: { effort } });
const holding = (...blocks) => ({ messages: [user([text('Look'), ...blocks])] });
const withSchema = (property) => ({ tools: [tool('send', { to: property, from: { type: 'string' } })] });
const FORMAT = { output_config: { format: { type: 'json_schema', schema: { type: 'object', properties: {} } } } };
const LOOP = {
  tools: TOOLS,
  messages: [
    user('Go'),
    assistant([toolUse('toolu_1', 'Status', {})]),
    user([toolResult('toolu_1', 'x'), text('Stop')]),
  ],
};
const THOUGHT = {
  messages: [user('Go'), assistant([{ type: 'thinking', thinking: 'Hm', signature: 's' }, text('So')]), user('On')],
};

/** Encodes a request as a call would. `edit` stands for a transformer that changes the body. */
async function send({ api = 'openai-chat', quirks, facts, edit, ...fields } = {}) {
  const target = patchTarget((await createDialectHarness(api, {}, 'm1')).target, { ...facts, quirks });
  const request = parseRequest({ max_tokens: 500_000, messages: [user('Go')], ...fields });
  const client = identifyClient({ 'anthropic-beta': BETAS.join(',') });
  const prompt = await preparePrompt(request, { target, client, stream: true, note() {} });
  const dialect = await loadDialect(api);
  const body = JSON.parse(JSON.stringify(dialect.encode(prompt)));
  edit?.(body);
  return { prompt, dialect, body };
}

/** Returns the diagnosis without its notes. */
async function diagnose(message, request, status = 400) {
  const error = parseProviderError({ error: { message } }, status === 200 ? undefined : status);
  return JSON.parse(
    JSON.stringify(diagnoseError(error, await send(request)), (key, value) => (key === 'note' ? undefined : value)),
  );
}

const kept = (patch, when) => ({ correction: { patch, lasting: true, when } });
const keptQuirks = (quirks, when) => kept({ quirks }, when);
const once = (patch) => ({ correction: { patch, lasting: false } });
const guessed = (patch) => ({ guess: { patch, lasting: false } });
const refusesFeature = (name, property) => () => [withSchema(property), keptQuirks({ refusedSchemaFeatures: [name] })];
const ALL_LEVELS = { effortLevels: ['none', 'low', 'medium', 'high', 'xhigh', 'max'] };

/** For each meaning: given an example, a request that would get that error, and the diagnosis. */
const CASES = {
  outputLimit: ({ limit }) => [{}, kept({ maxOutput: limit })],
  exclusiveOutputLimit: ({ limit }) => [{}, kept({ maxOutput: limit - 1 })],
  maxTokensField: () => [{}, keptQuirks({ maxTokensField: 'max_completion_tokens' })],
  effortMustBeNone: () => [{ ...thinks(), tools: TOOLS }, kept({ effort: 'none' }, 'tools')],
  effortLevels({ vendor }) {
    const [sent, levels] = {
      Anthropic: ['xhigh', 'low medium high max'],
      vLLM: ['high', 'low medium xhigh'],
      Kimi: ['none', 'minimal low medium high'],
      'A relay': ['max', 'low medium high xhigh'],
    }[vendor];
    return [{ ...thinks(sent), quirks: ALL_LEVELS }, keptQuirks({ effortLevels: levels.split(' ') })];
  },
  mustThink: () => [{ quirks: { thinkingSwitch: 'reasoning' } }, keptQuirks({ alwaysThinks: true })],
  noAdaptiveThinking: () => [
    { api: 'anthropic', ...thinks() },
    keptQuirks({ thinkingBudget: { min: 1024, max: 31_999 } }),
  ],
  reasoningMissing: () => [LOOP, keptQuirks({ reasoningField: 'reasoning_content', reasoningFiller: ' ' })],
  reasoningRefused: () => [
    { ...LOOP, edit: ({ messages }) => Object.assign(messages[1], { reasoning_content: '' }) },
    keptQuirks({ reasoningField: 'none' }),
  ],
  samplingWithThinking: () => [
    { api: 'anthropic', ...thinks(), temperature: 0.2, top_p: 1 },
    keptQuirks({ refusedFields: ['temperature'] }, 'thinking'),
  ],
  exclusiveFields: ({ vendor }) =>
    vendor === 'Moonshot'
      ? [{ ...thinks(), quirks: { thinkingSwitch: 'thinking' } }, keptQuirks({ refusedFields: ['reasoning_effort'] })]
      : [{ temperature: 0.2, top_p: 1 }, keptQuirks({ refusedFields: ['top_p'] }, 'temperature')],
  userAfterResult: () => [LOOP, keptQuirks({ userAfterResult: false })],
  alternatingRoles: () => [{ messages: [user('One'), user('Two')] }, keptQuirks({ alternatingRoles: true })],
  systemMessages: () => [
    { api: 'anthropic', quirks: { systemMessages: true }, messages: [user('Go'), { role: 'system', content: 'Now' }] },
    keptQuirks({ systemMessages: false }),
  ],
  systemPrompt: () => [{ system: 'Be brief' }, keptQuirks({ systemPrompt: false })],
  callIds: () => [LOOP, keptQuirks({ callIds: 'nine-characters' })],
  nullContent: () => [LOOP, keptQuirks({ emptyContent: '' })],
  noTools: () => [LOOP, keptQuirks({ toolsInPrompt: true })],
  toolChoice: ({ vendor, message }) => [
    { ...thinks(), tools: TOOLS, tool_choice: { type: 'tool', name: 'Status' } },
    keptQuirks(
      { toolChoices: vendor === 'LM Studio' ? ['auto', 'any', 'none'] : ['auto', 'none'] },
      /thinking/i.test(message) ? 'thinking' : undefined,
    ),
  ],
  namedBetas: () => [{ api: 'anthropic' }, keptQuirks({ refusedBetas: ['effort-2025-11-24'] })],
  imageLimit: ({ limit }) => [holding(...Array(limit + 1).fill(IMAGE)), keptQuirks({ maxImages: limit })],
  noImages: () => [holding(IMAGE, DOCUMENT), kept({ vision: false })],
  noDocuments: () => [holding(IMAGE, DOCUMENT), keptQuirks({ documents: false })],
  textOnly: () => [holding(IMAGE), kept({ vision: false })],
  lookaround: refusesFeature('lookaround', { type: 'string', pattern: '^(?!x).$' }),
  unicodeClass: refusesFeature('unicodeClass', { type: 'string', pattern: '^\\p{Lu}$' }),
  unanchoredPattern: refusesFeature('unanchoredPattern', { type: 'string', pattern: 'x' }),
  untypedEnum: refusesFeature('untypedEnum', { enum: ['a'] }),
  tupleItems: refusesFeature('tupleItems', { type: 'array', items: [{ type: 'number' }] }),
  emptyProperties: refusesFeature('emptyProperties', { type: 'object', properties: {} }),
  missingRequired: refusesFeature('missingRequired', { type: 'object' }),
  refOutsideDefs: refusesFeature('refOutsideDefs', { $ref: '#/properties/from' }),
  $ref: refusesFeature('$ref', { $ref: '#/properties/from' }),
  typeBesideAnyOf: () => [
    withSchema({ type: 'string', anyOf: [{ const: 'a' }] }),
    keptQuirks({ typeBesideAnyOf: false }),
  ],
  noOutputFormat: () => [
    { api: 'anthropic', thinking: { type: 'adaptive' }, output_config: { ...FORMAT.output_config, effort: 'high' } },
    keptQuirks({ structuredOutput: 'prompt' }),
  ],
  cacheMarkers: () => [
    { api: 'anthropic', ...holding({ ...text('x'), cache_control: { type: 'ephemeral' } }) },
    keptQuirks({ cacheMarkers: false }),
  ],
  toolReferences: () => [
    {
      api: 'anthropic',
      quirks: { toolReferences: true },
      tools: [...TOOLS, { ...tool('later', {}), defer_loading: true }],
    },
    keptQuirks({ toolReferences: false }),
  ],
  unknownField({ vendor }) {
    const request = { ...thinks(), temperature: 0.2, quirks: { thinkingSwitch: 'enable_thinking' } };
    const refusedFields = {
      OpenAI: ['temperature'],
      Moonshot: ['temperature'],
      Cerebras: ['enable_thinking'],
      LiteLLM: ['reasoning_effort'],
      Ollama: ['reasoning_effort', 'enable_thinking'],
    }[vendor];
    // The other examples name fields that the router does not send.
    return [request, refusedFields ? keptQuirks({ refusedFields }) : {}];
  },

  toolType: () => [
    { api: 'openai-responses', tools: [...TOOLS, { type: 'web_search_20250305', name: 'web_search' }] },
    guessed({ quirks: { searchBesideTools: false } }),
  ],

  staleReasoning: () => [THOUGHT, { suspect: 'reasoning' }],
  aboutImage: () => [holding(IMAGE, DOCUMENT), { suspect: 'image' }],
  aboutDocument: () => [holding(IMAGE, DOCUMENT), { suspect: 'document' }],
  aboutFile: () => [holding(IMAGE), { suspect: 'image' }],
  aboutOutputFormat: () => [FORMAT, guessed({ quirks: { structuredOutput: 'prompt' } })],
  aboutSchema: () => [
    withSchema({ type: 'string', maxLength: 524_288 }),
    guessed({ quirks: { refusedSchemaFeatures: expect.arrayContaining(['hugeLimit']) } }),
  ],
  aboutBetas: () => [{ api: 'anthropic' }, guessed({ quirks: { refusedBetas: ['*'] } })],
  aboutOutputLimit: () => [{}, guessed({ maxOutput: 8192 })],
  aboutField: () => [
    { api: 'gemini', ...thinks(), quirks: { thinkingBudget: { min: 0, max: 60_000 } } },
    guessed({ quirks: { refusedFields: ['generationConfig.thinkingConfig.thinkingBudget'] } }),
  ],
};

const EXAMPLES = [...REFUSAL_WORDINGS, ...HINT_WORDINGS].flatMap(({ meaning, examples }) =>
  examples.map((example) => ({ meaning, ...example })),
);

describe.each(EXAMPLES)('$meaning from $vendor: $message', (example) => {
  const [request, expected] = CASES[example.meaning](example);

  test('has its remedy', async () => {
    expect(await diagnose(example.message, request, example.status)).toEqual(expected);
  });

  if (expected.correction) {
    test('has it at a 500 and inside a 200 too', async () => {
      for (const status of [500, 200]) expect(await diagnose(example.message, request, status)).toEqual(expected);
    });
  }

  test('has none for a request without the refused thing', async () => {
    const quirks = { alwaysThinks: true, effortLevels: [], maxTokensField: 'max_completion_tokens' };
    const edit = (body) => delete body.reasoning_effort;
    expect(await diagnose(example.message, { max_tokens: 100, quirks, facts: { effort: 'none' }, edit })).toEqual({});
  });
});

test('a damaged wording gives no diagnosis, or a correction that can be saved', () => {
  const part = fc.constantFrom('', '0', '-', '9'.repeat(30), '.', ',', "'", '__proto__', 'constructor', ' ', '\n', '(');
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat()), part), { minLength: 1, maxLength: 2 });
  const property = fc.asyncProperty(fc.noBias(fc.constantFrom(...EXAMPLES)), changes, async (example, replacements) => {
    const words = example.message.split(/\b/);
    for (const [at, word] of replacements) words[at % words.length] = word;
    const { correction } = await diagnose(words.join(''), CASES[example.meaning](example)[0], example.status);
    const corrections = correction?.lasting ? [{ ...correction, note: '', time: 0 }] : [];
    expect(savedRecord.safeParse({ version: 1, corrections, probes: [] }).error).toBeUndefined();
  });
  return holds(property, 300);
});

describe('words that are true of one request only', () => {
  const SEES = holding(IMAGE);
  const FEWER = { max_tokens: 32_000 };

  test.each([
    ['Unsupported MIME type: image/gif', SEES, { suspect: 'image' }],
    ['Unsupported MIME type: application/pdf', holding(IMAGE, DOCUMENT), { suspect: 'document' }],
    ['Too many images. This model supports up to 5 images', SEES, { suspect: 'image' }],
    ['This model does not support image/gif', SEES, { suspect: 'image' }],
    ['This model does not support images larger than 5 MB', SEES, { suspect: 'image' }],
    ['This model does not support image URLs', SEES, { suspect: 'image' }],
    ['Animated images are not supported.', SEES, { suspect: 'image' }],
    ['Grayscale images are not supported.', SEES, { suspect: 'image' }],
    ['Too many images over the maximum of 2 MB', holding(IMAGE, IMAGE, IMAGE), { suspect: 'image' }],
    ['The model does not support this file', holding(DOCUMENT), { suspect: 'document' }],
    ['该模型不支持图片格式 gif', SEES, { suspect: 'image' }],
    [
      'temperature must be between 0.5 and 1',
      { temperature: 0.2 },
      guessed({ quirks: { refusedFields: ['temperature'] } }),
    ],
    [
      'stop is not supported when streaming',
      { stop_sequences: ['x'] },
      guessed({ quirks: { refusedFields: ['stop'] } }),
    ],
    [
      'thinking and a temperature of 0.2 clash',
      { api: 'anthropic', ...thinks(), temperature: 0.2 },
      guessed({ quirks: { refusedFields: ['temperature'] } }),
    ],
    [
      "This model does not support effort level 'high'.",
      { api: 'anthropic', ...thinks() },
      guessed({ quirks: { effortLevels: ['low', 'medium', 'xhigh', 'max'] } }),
    ],
    [
      "Invalid schema for response_format: 'oneOf' is not supported",
      FORMAT,
      guessed({ quirks: { structuredOutput: 'prompt' } }),
    ],
    ['invalid params, max_tokens exceeds the limit (2013)', FEWER, once({ maxOutput: 2013 })],
    ['max_tokens is not allowed to be so high', FEWER, guessed({ maxOutput: 8192 })],
    ['This model does not support tools with empty names', LOOP, {}],
    ['Built-in tools are not supported.', LOOP, {}],
    ['max_tokens must be at most 3000, which is what the prompt leaves', FEWER, once({ maxOutput: 3000 })],
  ])('"%s" teaches nothing', async (message, request, expected) => {
    expect(await diagnose(message, request)).toEqual(expected);
  });

  test.each([
    [402, 'You requested up to 32000 tokens, but can only afford 27342.', once({ maxOutput: 27_342 })],
    [402, 'You requested up to 32000 tokens, but can only afford 222.', {}],
    [403, 'Your tier allows max_tokens of at most 4096', once({ maxOutput: 4096 })],
    [
      413,
      'Request too large for model `m` on tokens per minute (TPM): Limit 8000, Requested 32979',
      once({ maxOutput: 7021 }),
    ],
    [413, 'Request too large for model `m` on tokens per minute (TPM): Limit 8000, Requested 45000', {}],
    [429, 'Rate limit reached on output tokens per minute: Limit 8000, Used 7000', {}],
    [401, 'Invalid signature', {}],
    [400, 'Range of input length should be [1, 8192]', {}],
    [400, 'max_tokens=32000 cannot be greater than max_model_len=4096', once({ maxOutput: 2048 })],
    [503, 'No capacity for image requests at this temperature', {}],
    [
      413,
      'The estimated number of input and maximum output tokens (40000) exceeded this model context window limit (24000)',
      once({ maxOutput: 16_000 }),
    ],
    [
      413,
      'The estimated number of input and maximum output tokens (60000) exceeded this model context window limit (24000)',
      {},
    ],
  ])('%i "%s"', async (status, message, expected) => {
    const messages = [...THOUGHT.messages, user([IMAGE])];
    expect(await diagnose(message, { ...FEWER, messages, temperature: 0.2 }, status)).toEqual(expected);
  });

  test("an error that repeats the caller's words is not learned from", async () => {
    const words = 'This model does not support images.';
    expect(await diagnose(`Bad value: ${words}`, holding(IMAGE, text(words)))).toEqual(once({ vision: false }));
  });
});

describe('wordings that no row has as its example', () => {
  test.each([
    ['body.max_tokens: Input should be less than or equal to 8192', {}, kept({ maxOutput: 8192 })],
    ['max_tokens must be between 1 and 16,384', {}, kept({ maxOutput: 16_384 })],
    ['max_tokens (32000) is greater than the limit (4096)', {}, kept({ maxOutput: 4096 })],
    ['Requested max_tokens of 32000 exceeds the maximum allowed value of 8000', {}, kept({ maxOutput: 8000 })],
    ['max_tokens cannot exceed 4096', {}, kept({ maxOutput: 4096 })],
    ['max_tokens must be less than 8193', {}, kept({ maxOutput: 8192 })],
    ['max_tokens 不能超过 8192', {}, kept({ maxOutput: 8192 })],
    [
      'Unknown field: max_completion_tokens',
      { quirks: { maxTokensField: 'max_completion_tokens' } },
      keptQuirks({ maxTokensField: 'max_tokens' }),
    ],
    ['body.stream_options: Extra inputs are not permitted', {}, keptQuirks({ refusedFields: ['stream_options'] })],
    [
      'Unrecognized request arguments supplied: top_p, stream_options',
      { top_p: 1 },
      keptQuirks({ refusedFields: ['top_p', 'stream_options'] }),
    ],
    ['Reasoning effort is not supported by this model', thinks(), keptQuirks({ refusedFields: ['reasoning_effort'] })],
    [
      'Model grok-4 does not support parameter reasoningEffort.',
      thinks(),
      keptQuirks({ refusedFields: ['reasoning_effort'] }),
    ],
    [
      'reasoning_effort is not supported with tools',
      { ...thinks(), tools: TOOLS },
      keptQuirks({ refusedFields: ['reasoning_effort'] }, 'tools'),
    ],
    [
      'output_config.effort: Extra inputs are not permitted',
      { api: 'anthropic', ...thinks() },
      keptQuirks({ refusedFields: ['output_config.effort'] }),
    ],
    ['output_config.format: Extra inputs are not permitted', { api: 'anthropic', ...thinks() }, {}],
    [
      "reasoning_effort: Input should be 'low' or 'medium', got 'high'",
      thinks(),
      keptQuirks({ effortLevels: ['low', 'medium'] }),
    ],
    [
      'reasoning_effort must be one of low, medium',
      { facts: { effort: 'max' } },
      kept({ effort: 'medium', quirks: { effortLevels: ['low', 'medium'] } }),
    ],
    [
      'Thinking mode does not support this tool_choice',
      { tools: TOOLS, tool_choice: { type: 'any' } },
      keptQuirks({ toolChoices: ['auto', 'none'] }),
    ],
    ['Conversation roles must alternate', LOOP, keptQuirks({ userAfterResult: false })],
    ['llama2 does not support tools', LOOP, keptQuirks({ toolsInPrompt: true })],
    ['Images are not supported for this model', holding(IMAGE), kept({ vision: false })],
    ['当前模型不支持图片输入', holding(IMAGE), kept({ vision: false })],
    ['PDF input is not supported', holding(DOCUMENT), keptQuirks({ documents: false })],
  ])('"%s"', async (message, request, expected) => {
    expect(await diagnose(message, request)).toEqual(expected);
  });
});

test("a refused cache_control at the top of the body does not cost the blocks' markers", async () => {
  const request = { api: 'anthropic', cache_control: { type: 'ephemeral' } };
  const { correction } = await diagnose('cache_control: Extra inputs are not permitted', request);
  expect(correction?.patch.quirks.cacheMarkers).toBeUndefined();
});

describe('an overflow that gives only a lower bound', () => {
  const atLeast = (window, asked) =>
    `This model's maximum context length is ${window} tokens. However, you requested ${asked} output tokens and your prompt contains at least ${Math.max(1, window + 1 - asked)} input tokens, for a total of at least ${window + 1} tokens.`;
  const asIfExact = (window, asked) =>
    `You passed ${Math.max(1, window + 1 - asked)} input tokens and requested ${asked} output tokens. However, the model's context length is only ${window} tokens.`;

  test('takes at most three more tries, and passes if a useful reply fits', async () => {
    const sizes = fc.record({
      window: fc.integer({ min: 33_000, max: 130_000 }),
      room: fc.integer({ min: -5000, max: 31_999 }),
      charactersPerToken: fc.integer({ min: 1, max: 8 }),
      words: fc.constantFrom(atLeast, asIfExact),
    });
    const property = fc.asyncProperty(sizes, async ({ window, room, charactersPerToken, words }) => {
      const request = { max_tokens: 32_000, messages: [user('x'.repeat((window - room) * charactersPerToken))] };
      const tried = [32_000];
      while (tried.at(-1) > room && tried.length < 9) {
        const asked = tried.at(-1);
        const { correction } = await diagnose(words(window, asked), { ...request, facts: { maxOutput: asked } });
        if (!correction) break;
        expect(correction.lasting).toBe(false);
        tried.push(correction.patch.maxOutput);
      }
      expect(tried.length).toBeLessThanOrEqual(4);
      expect(tried.at(-1) <= room).toBe(room >= 1024);
    });
    await holds(property, 40);
  });

  test('passes through the router, or still makes the client compact', async () => {
    const host = (size) => (res, request) => {
      const asked = request.body.max_tokens;
      return (size + asked > 40_960 ? failure(400, atLeast(40_960, asked)) : says('ok'))(res, request);
    };
    const fields = { max_tokens: 32_000, messages: [user('word '.repeat(18_000))] };
    const { provider, url } = await pair(host(18_000));
    await answer(url, fields);
    expect(provider.requests).toHaveLength(2);
    provider.script(host(50_000));
    expect((await ask(url, fields)).error.message).toMatch(/^prompt is too long\. /);
  });
});
