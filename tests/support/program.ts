import fs from 'node:fs';
import path from 'node:path';
import { test } from 'vitest';

/**
 * Finds a program that npm does not install, by the first of its names on the PATH. Without it the returned `test`
 * skips, with a word on why, unless CCR_TEST_REQUIRE_PROGRAMS is set, as .ci/run does: then the file fails.
 */
export function needProgram(...names) {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const file = names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(fs.existsSync);
  if (file) return { file, test };
  const missing = `${names[0]} is not on the PATH`;
  if (process.env.CCR_TEST_REQUIRE_PROGRAMS) throw new Error(`${missing}, and its tests may not be skipped here.`);
  // Vitest can drop the console output of a file whose tests are all skipped.
  process.stderr.write(`${missing}, so the tests that need it are skipped.\n`);
  return { file, test: test.skip };
}
