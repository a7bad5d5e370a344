// Reads the folders of tasks.
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { PACKAGE_ROOT } from '../../base/package.js';
import { errorMessage } from '../../base/thrown.js';
import { validate } from '../../base/validation.js';
import { ConfigError } from '../../config/config-error.js';
import { isFolder, parseSettings, readText } from '../../config/files.js';

export const SHIPPED_TASKS = path.join(PACKAGE_ROOT, 'tasks');

const FOLDER_PARTS = ['start', 'solution', 'check'];
/** The files that a bare `node --test` runs (nodejs.org/api/test.html#running-tests-from-the-command-line). */
const TEST_FILE = /(^|\/)(test\/.+|test|test-[^/]+|[^/]+[._-]test)\.[cm]?[jt]s$/;

const commandText = z.string().refine((text) => !text.includes('\0'), 'holds a null character');
const taskSettings = z.strictObject({
  check: z
    .union([commandText.trim().min(1, 'is empty'), z.tuple([commandText.min(1, 'is empty')], commandText)], {
      error: 'must be a command, such as "npm test", or a list of its words',
    })
    .optional(),
});

export type TaskSettings = z.infer<typeof taskSettings>;

export interface Task {
  name: string;
  folder: string;
  prompt: string;
  /** A line for the shell, or a program with its arguments. Without it, `node --test` runs `testFiles`. */
  check: TaskSettings['check'];
  /** The test files of `check/` and of `start/`, relative to those folders. */
  testFiles: string[];
}

/** `given` holds a folder for each task, or is one task itself. The error names every task that has a problem. */
export function readTasks(given: string): Task[] {
  if (!isFolder(given)) throw new Error(`${given} is not a folder. Give --tasks a folder that holds the tasks.`);
  const folders = fs.existsSync(path.join(given, 'task.md'))
    ? [given]
    : fs
        .readdirSync(given)
        .filter((name) => !name.startsWith('.') && name !== 'node_modules')
        .sort()
        .map((name) => path.join(given, name))
        .filter(isFolder);
  if (folders.length === 0)
    throw new Error(`${given} holds no task. A task is a folder with task.md, start/, solution/ and check/.`);

  const problems: string[] = [];
  const tasks = folders.flatMap((folder) => {
    try {
      return [readTask(folder)];
    } catch (error) {
      problems.push(errorMessage(error));
      return [];
    }
  });
  if (problems.length > 0) throw new Error(problems.join('\n'));
  return tasks;
}

export function parseTaskSettings(text: string, file: string): TaskSettings {
  const { content, duplicateKeys } = parseSettings(text, file);
  const { value, problems = [] } = validate(taskSettings, content);
  if (!value || duplicateKeys.length > 0) throw new ConfigError(file, [...problems, ...duplicateKeys]);
  return value;
}

function readTask(folder: string): Task {
  const prompt = readText(path.join(folder, 'task.md'));
  const missing = [
    ...(prompt === undefined ? ['task.md'] : []),
    ...FOLDER_PARTS.filter((part) => !isFolder(path.join(folder, part))).map((part) => `${part}/`),
  ];
  if (missing.length > 0) throw new Error(`The task ${folder} lacks ${missing.join(' and ')}.`);
  if (!prompt?.trim()) throw new Error(`The task ${folder} has an empty task.md. Write there what the agent is to do.`);

  const settingsFile = path.join(folder, 'task.json5');
  const { check } = parseTaskSettings(readText(settingsFile) ?? '{}', settingsFile);
  const hiddenTests = listTestFiles(path.join(folder, 'check'));
  // With nothing to run, `node --test` succeeds, and every run would count as solved.
  if (!check && hiddenTests.length === 0) {
    throw new Error(
      `The task ${folder} has no test in check/. Add one, such as task.test.mjs, or a "check" command in task.json5.`,
    );
  }
  const testFiles = [...new Set([...hiddenTests, ...listTestFiles(path.join(folder, 'start'))])];
  return { name: path.basename(path.resolve(folder)), folder: fs.realpathSync(folder), prompt, check, testFiles };
}

function listTestFiles(folder: string): string[] {
  return fs
    .readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => name.replaceAll(path.sep, '/'))
    .filter((name) => TEST_FILE.test(name) && !name.split('/').includes('node_modules'))
    .filter((name) => !isFolder(path.join(folder, name)))
    .sort();
}
