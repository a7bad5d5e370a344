import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { Thread } from '../../src/base/thread.js';
import { ROOT } from '../support/cli.js';
import { scratch } from '../support/scratch.js';

const WORKER = `import { answerCalls } from '${pathToFileURL(path.join(ROOT, 'dist/src/base/thread.js'))}';
  answerCalls({ double: (number) => 2 * number });`;

test('a call that is made while the thread stops is answered by a new one', async () => {
  const thread = new Thread(path.join(scratch({ 'worker.mjs': WORKER }), 'worker.mjs'));
  onTestFinished(() => thread.stop());
  expect(await thread.call('double', 1)).toBe(2);
  const stopped = thread.stop();
  expect(await thread.call('double', 2)).toBe(4);
  await stopped;
  expect(thread.isRunning).toBe(true);
});

test('a thread that is stopped first answers the calls that were made', async () => {
  const thread = new Thread(path.join(scratch({ 'worker.mjs': WORKER }), 'worker.mjs'));
  const answers = Promise.all([thread.call('double', 1), thread.call('double', 2)]);
  await thread.stop();
  expect(await answers).toEqual([2, 4]);
});
