// Decides whether a task was solved.
import fs from 'node:fs';
import path from 'node:path';
import { quoteForShell } from '../../base/shells.js';
import { errorMessage } from '../../base/thrown.js';
import type { Confinement } from './confinement.js';
import { copyOver, copyResult } from './copy.js';
import { type Limit, runProcess } from './process.js';
import { type CommandResult, runInSandbox } from './sandbox.js';
import { type Scratch, withScratch } from './scratch.js';
import type { Task } from './tasks.js';

/**
 * Node passes a test file whose process exits with 0, even if the code under test made it exit before any test ran.
 * Each test file loads this first, after which only the file itself may exit with 0.
 */
const EXIT_GUARD = `
const { isMainThread } = require('node:worker_threads');
if (isMainThread && process.env.NODE_TEST_CONTEXT && process.execArgv.includes(__filename)) {
  // A child that the test forks does not inherit the guard.
  process.execArgv.splice(process.execArgv.indexOf(__filename) - 1, 2);
  const testFile = process.argv[1];
  const names = [testFile, require('node:url').pathToFileURL(testFile).href, 'node:internal'];
  const { exit } = process;
  process.exit = (code = process.exitCode) => {
    const caller = new Error().stack.split('\\n')[2] ?? '';
    if (Number(code) || names.some((name) => caller.includes(name))) exit(code);
    console.error('The code under test ended the process before the tests were done.');
    exit(1);
  };
}
`;

/**
 * Runs the task's check on a copy of the folder `result`, with `check/` laid over it. The copy has a home of its own, so
 * that nothing but the result's files carries over from the agent.
 */
export function runCheck(task: Task, result: string, confinement: Confinement, limit: Limit): Promise<CommandResult> {
  return withScratch(async (scratch) => {
    copyResult(result, scratch.work);
    copyOver(path.join(task.folder, 'check'), scratch.work);
    const command = task.check ?? createTestCommand(task, scratch);
    if (!confinement.sandboxed) return runUnconfined(command, scratch, limit);
    const script = typeof command === 'string' ? command : `exec ${command.map(quoteForShell).join(' ')}`;
    return runInSandbox(script, { confinement, scratch, ...limit });
  });
}

/**
 * The task's tests are named, because one that the agent added could fail a right answer, or rewrite them. A test of
 * `start/` may be gone, if the task was to move or remove it.
 */
function createTestCommand({ testFiles }: Task, { root, work }: Scratch): string[] {
  const guard = path.join(root, 'exit-guard.cjs');
  fs.writeFileSync(guard, EXIT_GUARD);
  const present = testFiles.filter((file) => fs.existsSync(path.join(work, file)));
  return [process.execPath, '--require', guard, '--test', ...present.map((file) => `./${file}`)];
}

async function runUnconfined(command: string | string[], { work, env }: Scratch, limit: Limit): Promise<CommandResult> {
  const shell = typeof command === 'string';
  const [program = '', ...args] = shell ? [command] : command;
  try {
    const { code, timedOut, stdout, stderr } = await runProcess(program, args, { cwd: work, env, shell, ...limit });
    return { succeeded: timedOut ? undefined : code === 0, timedOut, output: stdout + stderr };
  } catch (error) {
    return { succeeded: undefined, timedOut: false, output: errorMessage(error) };
  }
}
