import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { adaptParameters } from '../../src/dialects/gemini/schema.js';
import { encodeTool } from '../../src/dialects/ollama/encode-tool.js';
import { encodeSignature, readCarriedState } from '../../src/messages/signature.js';
import { assistant, IMAGE, text, toolResult, toolUse, user } from '../support/client.js';
import { createDialectHarness } from '../support/dialects.js';
import { holds } from '../support/property.js';
import { PROTOCOLS } from '../support/protocols/index.js';
import { damage, oddValue, schema, words } from './provider-input.js';

const signed = (signature) => ({ type: 'thinking', thinking: '', signature });
const id = fc.constantFrom('a', 'b', '', '__proto__', 'f.g:0', 'x'.repeat(70));
const name = fc.constantFrom('Read', '1st', 'mcp.long'.repeat(20), '__proto__');
const contentBlock = fc.oneof(
  words.map((some) => text(some)),
  fc.constantFrom(
    IMAGE,
    { type: 'image', source: { type: 'url', url: 'https://a.example/a.png' } },
    { type: 'document', title: 'A', source: { type: 'base64', media_type: 'application/pdf', data: 'AAAA' } },
    { type: 'tool_reference', tool_name: 'Read' },
    { type: 'server_tool_use', id: 's', name: 'web_search', input: {} },
    { type: 'web_search_tool_result', content: [] },
    { type: 'hologram', content: [null] },
    signed('foreign'),
  ),
);
const few = (item) => fc.array(item, { maxLength: 3 });
const message = fc.oneof(
  few(
    fc.oneof(
      contentBlock,
      fc.tuple(id, few(contentBlock)).map((args) => toolResult(...args)),
    ),
  ).map(user),
  few(
    fc.oneof(
      contentBlock,
      fc.tuple(id, name).map((args) => toolUse(...args, {})),
    ),
  ).map(assistant),
  words.map((content) => ({ role: 'system', content })),
);
const spoiltSchema = fc.oneof(
  schema,
  fc.tuple(schema, damage).map(([valid, spoil]) => spoil(valid)),
);
const request = fc.record(
  {
    messages: fc.array(message, { maxLength: 5 }).map((rest) => [user('Go'), ...rest]),
    system: words,
    max_tokens: fc.constantFrom(1, 1025, 1e6),
    tools: few(
      fc.oneof(
        fc.record({ name, input_schema: spoiltSchema }),
        fc.constant({ type: 'web_search_20250305', name: 'web_search' }),
      ),
    ),
    tool_choice: fc.record({ type: fc.constantFrom('auto', 'any', 'none', 'tool'), name }),
    thinking: fc.record({
      type: fc.constantFrom('enabled', 'adaptive', 'disabled', 'novel'),
      budget_tokens: fc.constantFrom(undefined, -1, 2048, 1e9),
    }),
    output_config: fc.record(
      { effort: fc.constantFrom('none', 'max', 'novel'), format: fc.record({ schema: spoiltSchema }) },
      { requiredKeys: [] },
    ),
    context_management: fc.record({ edits: few(fc.record({ type: oddValue })) }),
  },
  { requiredKeys: ['messages'] },
);

const STATES = {
  'openai-chat': { message: { a: 1 }, calls: [{ google: { thought_signature: 's' } }] },
  'openai-responses': [
    { type: 'reasoning', summary: [{ type: 'summary_text', text: 'a' }], encrypted_content: 's' },
    { type: 'message', length: 2, phase: 'commentary' },
    { type: 'function_call' },
    { type: 'message', length: 3 },
  ],
  gemini: { calls: { own: { id: 'i', signature: 's' } }, signature: 't' },
  anthropic: [signed('s'), { type: 'redacted_thinking', data: 'd' }],
  ollama: { thinking: 'a' },
};

describe.each(Object.entries(PROTOCOLS))('%s', (api, protocol) => {
  test("any valid request is encoded within the protocol's rules", async () => {
    const plain = { anthropicExtras: false, typeBesideAnyOf: false, alternatingRoles: true, filesInResults: false };
    const targets = [
      await createDialectHarness(api),
      await createDialectHarness(api, { quirks: { ...plain, toolChoices: ['auto'] } }),
    ];
    const property = fc.asyncProperty(request, fc.nat(1), async (fields, which) => {
      const { calls } = protocol.read(await targets[which].encode(fields));
      const blocks = fields.messages.flatMap(({ content }) => content);
      expect(calls).toHaveLength(blocks.filter(({ type }) => type === 'tool_use').length);
    });
    await holds(property, 80);
  });

  test('damaged state costs a turn none of its text, calls or results', async () => {
    const { encode, target } = await createDialectHarness(api);
    const entries = [
      { owner: `@${api}`, target: target.id, value: STATES[api] },
      { owner: '@callIds', target: target.id, value: { toolu_1: 'own' } },
    ];
    const property = fc.asyncProperty(damage, async (spoil) => {
      const turn = [signed(encodeSignature(spoil(entries))), text('§§§§§'), toolUse('toolu_1', 'Read', { a: '¶' })];
      const messages = [user('Go'), assistant(turn), user([toolResult('toolu_1', '†')])];
      const { raw } = await encode({ messages });
      expect(['§', '¶', '†'].map((mark) => raw.split(mark).length - 1)).toEqual([5, 1, 1]);
      expect(raw).not.toContain('ccr1.');
    });
    await holds(property);
  });
});

/** Every schema in a schema, by the keywords that both rewriters keep. */
function listSchemas(node) {
  if (Array.isArray(node)) return node.flatMap(listSchemas);
  if (typeof node !== 'object' || node === null) return [];
  const named = [node.properties, node.$defs].flatMap((schemas) => Object.values(schemas ?? {}));
  return [node, ...listSchemas([node.items, node.prefixItems, node.anyOf, node.additionalProperties, named])];
}

test.each([
  ['Gemini', adaptParameters, ['definitions']],
  [
    'Ollama',
    (input_schema) => encodeTool({ name: 't', input_schema }).function.parameters,
    ['$ref', '$defs', 'pattern'],
  ],
])(
  "a schema for %s keeps its properties, has no keyword that it lacks, and leaves the client's alone",
  async (_, adapt, more) => {
    const lacked = ['allOf', 'oneOf', 'not', 'const', 'format', 'propertyNames', ...more];
    const property = fc.property(schema, (given) => {
      const before = JSON.stringify(given);
      const adapted = adapt(given);
      expect(adapted.type).toBe('object');
      expect(Object.keys(adapted.properties)).toEqual(expect.arrayContaining(Object.keys(given.properties ?? {})));
      expect(
        listSchemas(adapted)
          .flatMap(Object.keys)
          .filter((keyword) => lacked.includes(keyword)),
      ).toEqual([]);
      expect(JSON.stringify(given)).toBe(before);
    });
    await holds(property, 300);
  },
);

test('a signature gives back what was put in, to its own target alone, and can be read however it is edited', async () => {
  const edit = fc.tuple(fc.nat(), fc.nat(4), fc.oneof(words, fc.base64String({ maxLength: 4 })));
  const property = fc.property(oddValue, edit, (value, [at, removed, added]) => {
    const signature = encodeSignature([
      { owner: '__proto__', target: 'p,mine', value },
      { owner: 'memo', value: 1 },
    ]);
    expect(JSON.stringify([...readCarriedState([signed(signature)], 'p,mine')])).toBe(
      JSON.stringify([
        ['__proto__', value],
        ['memo', 1],
      ]),
    );
    expect([...readCarriedState([signed(signature)], 'p,other')]).toEqual([['memo', 1]]);
    const point = at % signature.length;
    const edited = signature.slice(0, point) + added + signature.slice(point + removed);
    for (const owner of readCarriedState([signed(edited)], 'p,mine').keys()) expect(owner).toBeTypeOf('string');
  });
  await holds(property, 200);
});
