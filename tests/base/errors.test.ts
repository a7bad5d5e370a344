import { expect, test } from 'vitest';
import { RouterError } from '../../src/base/errors.js';
import { TargetError } from '../../src/base/target-error.js';

test('a subclass of RouterError recognises only its own instances', () => {
  class MyError extends RouterError {}
  const [mine, plain] = [new MyError('invalid', 'mine'), new RouterError('invalid', 'plain')];
  expect([mine instanceof MyError, mine instanceof RouterError, plain instanceof MyError]).toEqual([true, true, false]);
});

test("a target's error keeps the name of the target that failed", () => {
  const error = new TargetError('provider', 'sent nothing.');
  error.nameTarget('inner,m');
  error.nameTarget('outer,m');
  expect(error.message).toBe('inner,m sent nothing.');
});
