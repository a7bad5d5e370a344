import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RouterError } from '../../src/base/errors.js';
import { identifyClient } from '../../src/clients/identify.js';
import { loadConfig } from '../../src/config/load.js';
import { parseRequest } from '../../src/messages/parse-request.js';
import { Models } from '../../src/models/models.js';
import { chooseRoute, listTokenThresholds } from '../../src/routing/route.js';
import { hasUltrathink, isInPlanMode, takeSubagentTag } from '../../src/routing/signals.js';
import { assistant, IMAGE, TOOLS, text, toolResult, toolUse, user } from '../support/client.js';
import { holds } from '../support/property.js';
import { scratch } from '../support/scratch.js';

const [OPEN, CLOSE] = ['<CCR-SUBAGENT-MODEL>', '</CCR-SUBAGENT-MODEL>'];
const MARKERS = [OPEN, CLOSE, `${OPEN}a,m${CLOSE}`, '<system-reminder>', 'Plan mode is active', '## Exited Plan Mode'];
const words = fc.string({
  unit: fc.constantFrom(...MARKERS, 'ultrathink', ' ', '\n', 'a,m', '$&', '🙂'),
  maxLength: 5,
});
const blocks = fc.array(fc.oneof(words.map(text), fc.constant(IMAGE)), { minLength: 1, maxLength: 3 });
const step = fc.oneof(
  fc.oneof(words, blocks).map((content) => [user(content)]),
  words.map((content) => [assistant(content)]),
  words.map((content) => [{ role: 'system', content }]),
  words.map((result) => [assistant([toolUse('t', 'Read', {})]), user([toolResult('t', result)])]),
);
const some = (...values) => fc.subarray(values);
const optional = (fields) => fc.record(fields, { requiredKeys: [] });
const request = fc
  .tuple(
    fc.array(step, { minLength: 1, maxLength: 4 }),
    optional({
      model: fc.constantFrom('any', 'haiku', 'ccr-think[1m]', 'opus', 'a,m', ',', 'nowhere,m'),
      system: fc.oneof(words, fc.array(words.map(text), { maxLength: 2 })),
      tools: some(TOOLS[0], { type: 'web_search_20250305', name: 'web_search' }),
      max_tokens: fc.integer({ min: 1, max: 500 }),
      provider: optional({
        order: some('b', 'a', 'theirs'),
        ignore: some('a', 'b'),
        allow_fallbacks: fc.boolean(),
        data_collection: fc.constantFrom('allow', 'deny'),
      }),
    }),
  )
  .map(([steps, fields]) => parseRequest({ ...fields, messages: steps.flat() }));

test('words inside tool results are no signal', async () => {
  const signals = (sent) => [isInPlanMode(sent), hasUltrathink(sent), takeSubagentTag(sent).tag];
  const blank = (_, value) => (value?.type === 'tool_result' ? { ...value, content: '' } : value);
  await holds(
    fc.property(request, (sent) => {
      expect(signals(JSON.parse(JSON.stringify(sent, blank)))).toEqual(signals(sent));
    }),
    300,
  );
});

test('taking the tag leaves the given request alone, and loses nothing but tags and the space around them', async () => {
  const withoutTags = (sent) =>
    JSON.stringify(sent)
      .replace(/ |\\n/g, '')
      .replace(/<CCR-S[^<"]*<\/CCR-S[\w-]+>/g, '');
  await holds(
    fc.property(request, (sent) => {
      const before = JSON.stringify(sent);
      const { tag, request: left } = takeSubagentTag(sent);
      expect(JSON.stringify(sent)).toBe(before);
      if (tag === undefined) expect(left).toBe(sent);
      else expect(JSON.stringify(left).length).toBeLessThan(before.length);
      expect(withoutTags(left)).toBe(withoutTags(sent));
    }),
    300,
  );
});

const entry = (m) => ({ baseUrl: 'http://unused.invalid', models: { m } });
const providers = {
  a: entry({ contextWindow: 1000, collectsData: true }),
  b: entry({ contextWindow: 2000, collectsData: false, tools: false }),
  c: entry({ collectsData: false, vision: true, search: true }),
};
const pool = fc.record(
  {
    targets: fc.shuffledSubarray(['a,m', 'b,m', 'c,m'], { minLength: 1 }),
    dataCollection: fc.constantFrom('allow', 'deny'),
    allowFallbacks: fc.boolean(),
    order: some('c', 'a'),
  },
  { requiredKeys: ['targets'] },
);
const tokens = fc.oneof(fc.nat(2500), fc.integer({ min: 31_999, max: 32_001 }));

function routed(config, sent, count) {
  try {
    return chooseRoute(new Models(config), {
      ...takeSubagentTag(sent),
      client: identifyClient({}),
      headers: {},
      tokens: count,
      seed: 's',
    });
  } catch (error) {
    if (!(error instanceof RouterError)) throw error;
    return { name: 'refused', targets: [] };
  }
}

test('a route changes with the length only at a decisive count', async () => {
  const env = { HOME: scratch() };
  const rules = fc.array(fc.record({ when: fc.record({ minTokens: tokens }), use: pool }), { maxLength: 1 });
  const router = fc.record(
    { default: pool, think: pool, image: pool, longContext: pool, longContextThreshold: fc.constant(1200), rules },
    { requiredKeys: ['default'] },
  );
  await holds(
    fc.property(router, request, fc.array(tokens, { minLength: 20, maxLength: 20 }), (settings, sent, counts) => {
      const config = loadConfig({ config: { providers, router: settings }, env });
      const limits = listTokenThresholds(new Models(config), sent);
      const outline = ({ name, targets }) => [name, targets.map(({ id }) => id)];
      for (const count of counts) {
        const least = Math.max(0, ...limits.flatMap((limit) => (limit < count ? limit + 1 : [])));
        expect(outline(routed(config, sent, least))).toEqual(outline(routed(config, sent, count)));
      }
    }),
    200,
  );
});

test('a private conversation stays private, whatever its length, images and preferences', async () => {
  const env = { HOME: scratch() };
  await holds(
    fc.property(pool, pool, pool, request, tokens, (usual, image, longContext, sent, count) => {
      const router = { default: { ...usual, dataCollection: 'deny' }, image, longContext };
      const { name, targets } = routed(loadConfig({ config: { providers, router }, env }), sent, count);
      if (name !== 'explicit') expect(targets.filter(({ collectsData }) => collectsData)).toEqual([]);
    }),
    200,
  );
});
