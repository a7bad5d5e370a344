import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import { listSkippedFiles } from '../../plugins/workspace/symbols/store.js';
import { readIndexStats, summariseRepository } from '../../plugins/workspace/symbols/summary.js';
import { queryIndex } from '../../plugins/workspace/symbols/symbol-index.js';
import { readText } from '../config/files.js';
import { getCcrHome } from '../config/paths.js';
import { saveText } from '../config/save.js';
import { pluralize } from './common/format.js';
import { isWithin } from './common/paths.js';
import { withProgressBar } from './common/progress-bar.js';

const START_MARKER = '<!-- ccr index: start -->';
const END_MARKER = '<!-- ccr index: end -->';

const HELP = `
The workspace plugin searches this index. The summary lists languages, top
folders, commands and the most-used symbols. That last list holds only names
with a capital or an underscore that are defined once, outside tests.

With --write, it replaces what stands between these lines, or appends both:
  <!-- ccr index: start -->
  <!-- ccr index: end -->

Unpaired or repeated markers are an error, as is a CLAUDE.md that links out of
the folder.`;

export default new Command('index')
  .description("index a folder's symbols, and print a summary of it for CLAUDE.md")
  .argument('[folder]', 'the folder to index', '.')
  .option('--write', "put the summary in the folder's CLAUDE.md, between markers")
  .addHelpText('after', HELP)
  .action(indexFolder);

async function indexFolder(folder: string, { write }: { write?: boolean }): Promise<void> {
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${folder} is not a folder.`);
  const startedAt = performance.now();
  const root = fs.realpathSync.native(folder);
  const options = { root, dataDir: getCcrHome(process.env), warn: console.error };
  const found = await withProgressBar((onProgress) =>
    queryIndex({ ...options, onProgress }, (db, update) => ({
      ...readIndexStats(db, update),
      skipped: listSkippedFiles(db),
    })),
  );

  for (const file of found.skipped) console.error(`Skipped ${JSON.stringify(file.path)}: ${file.reason}`);
  const files = found.languages.reduce((sum, language) => sum + language.files, 0);
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  console.error(
    `Indexed ${pluralize(files, 'file')} and ${pluralize(found.symbols, 'symbol')} in ${seconds} s (${found.changed} new or changed).`,
  );
  const summary = await summariseRepository(root, found);
  console.log(summary);
  if (write) writeSummary(root, summary);
}

function writeSummary(root: string, summary: string): void {
  const file = path.join(root, 'CLAUDE.md');
  const isLink = fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink();
  if (isLink && !(fs.existsSync(file) && isInTree(root, fs.realpathSync(file)))) {
    throw new Error(`${file} is a link to no file of this project, and is left as it is.`);
  }
  const old = readText(file);
  const text = insertSummary(old ?? '', summary, file);
  if (text !== old) saveText(file, text, old === undefined ? 0o644 : undefined);
  console.error(text === old ? `${file} is up to date.` : `Wrote ${file}.`);
}

function isInTree(root: string, file: string): boolean {
  return isWithin(file, root) && !path.relative(root, file).split(path.sep).includes('.git');
}

/** Puts the summary between the markers in `text`. If there are no markers, it appends them with the summary. */
function insertSummary(text: string, summary: string, file: string): string {
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  const block = `${START_MARKER}\n${summary}\n${END_MARKER}`.replaceAll('\n', lineEnd);
  // A marker counts only on a line of its own, so that prose may mention one.
  const [start, end, extra] = text.matchAll(
    new RegExp(`(?<=^[ \\t]*)(?:${START_MARKER}|${END_MARKER})(?=[ \\t]*$)`, 'gm'),
  );
  if (!start) return text + (text && lineEnd.repeat(text.endsWith('\n') ? 1 : 2)) + block + lineEnd;
  if (start[0] !== START_MARKER || end?.[0] !== END_MARKER || extra) {
    throw new Error(
      `${file} has broken markers, and is left as it is. It needs one ${START_MARKER} and then one ${END_MARKER}, or neither.`,
    );
  }
  return text.slice(0, start.index) + block + text.slice(end.index + END_MARKER.length);
}
