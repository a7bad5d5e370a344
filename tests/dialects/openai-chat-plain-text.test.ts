import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chunk, readPlainText } from '../../src/dialects/openai-chat/wire.js';
import { holds } from '../support/property.js';

const choice = chunk.shape.choices.unwrap().unwrap().element;
const delta = choice.shape.delta.unwrap().unwrap();
const value = fc.constantFrom(null, '', 'stop', 0, false, {}, [], { content: 'b' });
/** Adds at most one field, taken from the schema so that a new one is tried too. */
const withField = (schema, given) =>
  fc
    .tuple(given, fc.dictionary(fc.constantFrom('role', ...Object.keys(schema.shape)), value, { maxKeys: 1 }))
    .map(([fields, added]) => ({ ...fields, ...added }));
const anyDelta = withField(delta, fc.record({ content: fc.string() }));
const anyChoice = withField(choice, fc.record({ delta: anyDelta }));
const anyChunk = withField(chunk, fc.record({ choices: fc.array(anyChoice, { minLength: 1, maxLength: 2 }) }));

test('a chunk is read as plain text only if the schema finds nothing else in it', async () => {
  await holds(
    fc.property(anyChunk, (raw) => {
      const content = readPlainText(raw);
      fc.pre(content !== undefined);
      const withoutNulls = JSON.parse(JSON.stringify(chunk.parse(raw), (_, field) => field ?? undefined));
      expect(withoutNulls).toEqual({ choices: [{ delta: { content } }] });
    }),
    500,
  );
});
