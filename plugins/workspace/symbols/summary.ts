// Summarises a repository in a few lines of Markdown. The summary has no date or absolute path, so it changes only when
// the code does.
import { type Connection, isObject, parseJson } from 'ccr-router/plugin-api';
import { readSource } from '../sources.js';
import { countTotals, type IndexTotals, listMostUsedSymbols, type UsedSymbol } from './store.js';
import type { IndexUpdate } from './symbol-index.js';

export interface IndexStats extends IndexUpdate, IndexTotals {
  mostUsed: UsedSymbol[];
}

const MAX_LIST_ITEMS = 15;

/** Each build tool's usual commands, by the file which shows that a project uses the tool. */
const USUAL_COMMANDS: Record<string, string[]> = {
  'Cargo.toml': ['cargo build', 'cargo test'],
  'go.mod': ['go build ./...', 'go test ./...'],
  'pom.xml': ['mvn test'],
  gradlew: ['./gradlew test'],
  'pytest.ini': ['pytest'],
  'tox.ini': ['tox'],
};

const LOCK_FILES = { 'pnpm-lock.yaml': 'pnpm', 'yarn.lock': 'yarn', 'bun.lock': 'bun' };

export function readIndexStats(db: Connection, update: IndexUpdate): IndexStats {
  return { ...update, ...countTotals(db), mostUsed: listMostUsedSymbols(db, MAX_LIST_ITEMS) };
}

export async function summariseRepository(root: string, { files, languages, mostUsed }: IndexStats): Promise<string> {
  const sections = {
    Languages: languages.map(({ language, files }) => `${language}: ${pluralize(files, 'file')}`),
    Layout: countFilesByFolder(files).map(
      ([folder, count]) => `${formatCodeSpan(folder)}: ${pluralize(count, 'file')}`,
    ),
    Commands: (await listProjectCommands(root, files)).map(formatCodeSpan),
    'Most-used symbols': mostUsed.map(
      ({ name, kind, path, files }) =>
        `${formatCodeSpan(name)} (${kind}, ${formatCodeSpan(path)}): used in ${pluralize(files, 'other file')}`,
    ),
  };
  const parts = Object.entries(sections)
    .filter(([, items]) => items.length > 0)
    .map(([title, items]) => `### ${title}\n\n${formatList(items)}`);
  return ['## Repository summary', ...parts].join('\n\n');
}

function pluralize(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function formatList(items: string[]): string {
  const rest = items.length > MAX_LIST_ITEMS ? [`and ${items.length - MAX_LIST_ITEMS} more`] : [];
  return [...items.slice(0, MAX_LIST_ITEMS), ...rest].map((item) => `- ${item}`).join('\n');
}

/** Counts the files in each top-level folder. The largest folder comes first. */
function countFilesByFolder(files: string[]): [string, number][] {
  const counts = new Map<string, number>();
  for (const file of files) {
    const folder = file.slice(0, file.indexOf('/') + 1);
    if (folder) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  }
  return [...counts].sort(([, a], [, b]) => b - a);
}

async function listProjectCommands(root: string, files: string[]): Promise<string[]> {
  const read = async (file: string): Promise<string> => {
    const source = await readSource(root, file);
    return 'text' in source ? source.text.replace(/^\uFEFF/, '') : '';
  };
  const manifest = parseJson(await read('package.json'));
  const scripts = isObject(manifest) && isObject(manifest.scripts) ? Object.keys(manifest.scripts) : [];
  const runner = Object.entries(LOCK_FILES).find(([file]) => files.includes(file))?.[1] ?? 'npm';
  const targets = new Set((await read('Makefile')).match(/^[a-z][\w-]*(?=:(?!:?=))/gim));
  return [
    ...Object.entries(USUAL_COMMANDS).flatMap(([file, commands]) => (files.includes(file) ? commands : [])),
    ...scripts.filter((name) => /^\w[\w:./-]*$/.test(name)).map((name) => `${runner} run ${name}`),
    ...[...targets].map((target) => `make ${target}`),
  ];
}

/**
 * Replaces the characters with which a name could end the code span, start a new line, or imitate the markers that `ccr
 * index` puts in CLAUDE.md.
 */
function formatCodeSpan(text: string): string {
  return `\`${text.replace(/[`<\p{Cc}]/gu, '?')}\``;
}
