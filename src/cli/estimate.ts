import fs from 'node:fs';
import path from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { getUserFolder } from './agents/claude-code/user-settings.js';
import { createConfigCommand, getConfigSource } from './common/command.js';
import { printWarnings, toPrintableJson } from './common/format.js';
import { withProgressBar } from './common/progress-bar.js';
import { Estimator } from './estimate/estimator.js';
import { describeUnreadable, listTranscripts } from './estimate/files.js';
import { describeSkippedLines, formatEstimate } from './estimate/report.js';
import { Routing } from './estimate/routing.js';

const MB = 1024 * 1024;

const HELP = `
By default it reads projects/ in CLAUDE_CONFIG_DIR or ~/.claude. A session's
file brings its subagents' files. A .ccr.json5 in the current folder applies to
every session, and otherwise each session has its own folder's.

The columns:
  cost         the recorded tokens, at the price of the route's first target
  cold caches  the part of the cost that changes of target add
  recorded     the same tokens, at the price of the model that answered;
               replies that came through ccr name none

A reply that a resumed or forked session repeats counts once. Damaged lines,
lines over 16 MB and other kinds of line are counted and skipped. Rules see the
recorded model name, and 12 tools where no count was recorded.

The JSON has sessions, requests, costUsd, coldUsd, recordedUsd, skippedLines and
more, with the same sums for each of the routes and their targets.`;

const command = createConfigCommand('estimate', 'say what past Claude Code sessions would have cost under this config')
  .argument('[paths...]', "transcripts, or folders of them (default: Claude Code's own)")
  .option('--json', 'print JSON')
  .addHelpText('after', HELP);

export default command.action(async (named: string[], { json }: { json?: boolean }) => {
  // Each line is garbage once it is read, and V8 would let that grow to several times the size of the live objects.
  setFlagsFromString('--heap-growing-percent=20');
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const routing = new Routing(getConfigSource(command), warn);
  const paths = named.length > 0 ? named : [findOwnTranscripts()];
  const files = listTranscripts(paths, warn);
  const totalMb = Math.ceil(files.reduce((sum, { bytes }) => sum + bytes, 0) / MB);

  const estimator = new Estimator(routing);
  await withProgressBar(async (onProgress) => {
    let bytesRead = 0;
    const onBytes = (count: number): void => {
      bytesRead += count;
      onProgress?.(Math.floor(bytesRead / MB), totalMb);
    };
    for (const file of files) {
      await estimator.addFile(file.path, onBytes).catch((error: NodeJS.ErrnoException) => {
        if (!error.syscall) throw error;
        warn(describeUnreadable(file.path, error));
      });
    }
  }, ' MB');

  printWarnings(warnings);
  const { estimate } = estimator;
  if (files.length === 0) throw new Error(`No transcripts (*.jsonl) were found in ${paths.join(' or ')}.`);
  if (estimate.requests === 0) {
    const skipped = describeSkippedLines(estimate.skippedLines);
    throw new Error(
      `No replies of Claude Code, as JSON lines in UTF-8, were found in ${paths.join(' or ')}. ${skipped}`,
    );
  }
  console.log(json ? toPrintableJson(estimate, 2) : formatEstimate(estimate, routing.models.config));
});

function findOwnTranscripts(): string {
  const folder = path.join(getUserFolder(process.env), 'projects');
  if (fs.existsSync(folder)) return folder;
  throw new Error(`No transcripts were found, since there is no ${folder}. Name a folder, or set CLAUDE_CONFIG_DIR.`);
}
