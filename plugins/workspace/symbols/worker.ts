// The worker thread that runs one search of the symbol index and then exits.

import { parentPort, workerData } from 'node:worker_threads';
import { truncate } from '../../common/text.js';
import { readSource } from '../sources.js';
import { listDefinitions, listReferences, listSkippedFiles, type SkippedFile, type SourceLocation } from './store.js';
import { queryIndex } from './symbol-index.js';

export interface SymbolSearch {
  root: string;
  dataDir: string;
  find: keyof typeof FINDERS;
  name: string;
  /** The folder or file to search in, relative to the root. */
  under: string;
}

export type SymbolWorkerMessage = { warning: string } | { text: string };

const FINDERS = { definitions: listDefinitions, references: listReferences };
const MAX_RESULTS = 100;
const MAX_SKIPPED = 10;
const MAX_LINE_LENGTH = 160;

const postToParent = (message: SymbolWorkerMessage): void => parentPort?.postMessage(message);
const stopping = new AbortController();
parentPort?.once('message', () => stopping.abort()).unref();
postToParent({ text: await search(workerData, stopping.signal) });

async function search({ root, dataDir, find, name, under }: SymbolSearch, signal: AbortSignal): Promise<string> {
  const prefix = under === '.' ? '' : `${under}/`;
  const { locations, skipped } = await queryIndex(
    { root, dataDir, signal, warn: (warning) => postToParent({ warning }) },
    (db) => ({ locations: FINDERS[find](db, name, prefix, MAX_RESULTS + 1), skipped: listSkippedFiles(db) }),
  );
  const lines = await quoteLines(root, locations.slice(0, MAX_RESULTS));
  if (lines.length === 0) lines.push('No matches.');
  if (locations.length > MAX_RESULTS) lines.push(`Only the first ${MAX_RESULTS} are shown. Narrow it with "path".`);
  return [...lines, ...describeSkipped(skipped)].join('\n');
}

async function quoteLines(root: string, locations: SourceLocation[]): Promise<string[]> {
  const texts = new Map<string, string[]>();
  for (const file of new Set(locations.map((location) => location.path))) {
    const source = await readSource(root, file);
    if ('text' in source) texts.set(file, source.text.split('\n'));
  }
  return locations.map(({ path: file, line }) => {
    const text = texts.get(file)?.[line - 1]?.trim() ?? '';
    const head = truncate(text, MAX_LINE_LENGTH);
    return `${file}:${line}: ${head}${head === text ? '' : '…'}`;
  });
}

function describeSkipped(files: SkippedFile[]): string[] {
  const lines = files.slice(0, MAX_SKIPPED).map((file) => `Not indexed: ${file.path} (${file.reason})`);
  return files.length > MAX_SKIPPED ? [...lines, `Not indexed: ${files.length - MAX_SKIPPED} more files`] : lines;
}
