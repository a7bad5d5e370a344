// A thread that makes one search of the symbol index, and ends.
import { parentPort, workerData } from 'node:worker_threads';
import { readSource } from '../sources.js';
import { definitions, listSkippedFiles, type Place, references, type Skipped } from './store.js';
import { queryIndex } from './symbol-index.js';

export interface Search {
  root: string;
  dataDir: string;
  find: keyof typeof FINDERS;
  name: string;
  /** A folder or file, from the root. */
  under: string;
}

export type Report = { warning: string } | { text: string };

const FINDERS = { definitions, references };
const MOST_RESULTS = 100;
const MOST_SKIPPED = 10;
const LONGEST_LINE = 160;

const report = (message: Report): void => parentPort?.postMessage(message);
const stopping = new AbortController();
parentPort?.once('message', () => stopping.abort()).unref();
report({ text: await search(workerData, stopping.signal) });

async function search({ root, dataDir, find, name, under }: Search, signal: AbortSignal): Promise<string> {
  const prefix = under === '.' ? '' : `${under}/`;
  const { places, left } = await queryIndex(
    { root, dataDir, signal, warn: (warning) => report({ warning }) },
    (db) => ({ places: FINDERS[find](db, name, prefix, MOST_RESULTS + 1), left: listSkippedFiles(db) }),
  );
  const lines = await quote(root, places.slice(0, MOST_RESULTS));
  if (lines.length === 0) lines.push('No matches.');
  if (places.length > MOST_RESULTS) lines.push(`Only the first ${MOST_RESULTS} are shown. Narrow it with "path".`);
  return [...lines, ...describeSkipped(left)].join('\n');
}

async function quote(root: string, places: Place[]): Promise<string[]> {
  const texts = new Map<string, string[]>();
  for (const file of new Set(places.map((place) => place.path))) {
    const source = await readSource(root, file);
    if ('text' in source) texts.set(file, source.text.split('\n'));
  }
  return places.map(({ path: file, line }) => {
    const text = texts.get(file)?.[line - 1]?.trim() ?? '';
    const head = text.slice(0, LONGEST_LINE).replace(/[\ud800-\udbff]$/, '');
    return `${file}:${line}: ${head}${head === text ? '' : '…'}`;
  });
}

function describeSkipped(files: Skipped[]): string[] {
  const lines = files.slice(0, MOST_SKIPPED).map((file) => `Not indexed: ${file.path} (${file.reason})`);
  return files.length > MOST_SKIPPED ? [...lines, `Not indexed: ${files.length - MOST_SKIPPED} more files`] : lines;
}
