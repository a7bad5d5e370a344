import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BodyEncoder } from '../../src/transport/body-encoder.js';

test('a body is encoded as JSON would be, whatever was encoded before it', () => {
  const item = fc.oneof(
    fc.constantFrom({ a: 1, b: 2 }, { b: 2, a: 1 }, { a: [1] }, { a: [1, 2] }, 'é🙂'),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const body = fc.record({
    model: fc.string(),
    messages: fc.array(item, { minLength: 10, maxLength: 16 }),
    stop: fc.constant(undefined),
  });
  const encoder = new BodyEncoder();
  fc.assert(
    fc.property(body, (given) => {
      expect(String(encoder.encode(given, 'one'))).toBe(JSON.stringify(given));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a huge body is encoded as JSON would be, with no emoji cut in two', () => {
  const body = {
    messages: [{ content: `a${'🙂"'.repeat(3 * 2 ** 20)}`, none: undefined }, undefined, new Date(0), [], {}],
  };
  expect(new BodyEncoder().encode(body, 'one').equals(Buffer.from(JSON.stringify(body)))).toBe(true);
});

test('a body that is edited in place and sent again is encoded anew', () => {
  const encoder = new BodyEncoder();
  const body = { messages: Array.from({ length: 20 }, () => ({ content: [{ text: 'old' }] })) };
  encoder.encode(body, 'one');
  body.messages[3].content[0].text = 'new';
  expect(JSON.parse(String(encoder.encode(body, 'one')))).toEqual(body);
});
