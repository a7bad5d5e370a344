import { expect, test } from 'vitest';
import { maskPromptQuotes } from '../../../src/engine/trace/quotes.js';

const TARGET = 'gateway,vendor/large-model';
const PROMPT = `the launch code is hidden. You run on ${TARGET}. Пароль лежит под ковриком`;

test.each([
  ['bad input: "the launch code is hidden"', 'bad input: "[…]"'],
  ['bad input: Пароль лежит под ковриком.', 'bad input: […].'],
  ['the launch failed for another reason', 'the launch failed for another reason'],
  [`${TARGET} refused "the launch code is"`, `${TARGET} refused "[…]"`],
])('the error %j is stored as %j', (message, stored) => {
  expect(maskPromptQuotes([message], PROMPT, [TARGET])).toEqual([stored]);
});
