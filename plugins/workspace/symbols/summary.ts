// A repository in a few lines of Markdown. It holds no date or absolute path, so it changes only when the code does.
import { type Connection, isObject, parseJson } from 'ccr-router/plugin-api';
import { readSource } from '../sources.js';
import { mostUsed, type Totals, totals, type UsedSymbol } from './store.js';
import type { Update } from './symbol-index.js';

export interface Survey extends Update, Totals {
  used: UsedSymbol[];
}

const MOST_ITEMS = 15;

/** The file that shows a tool to be in use, and that tool's usual commands. */
const USUAL_COMMANDS: Record<string, string[]> = {
  'Cargo.toml': ['cargo build', 'cargo test'],
  'go.mod': ['go build ./...', 'go test ./...'],
  'pom.xml': ['mvn test'],
  gradlew: ['./gradlew test'],
  'pytest.ini': ['pytest'],
  'tox.ini': ['tox'],
};

const LOCK_FILES = { 'pnpm-lock.yaml': 'pnpm', 'yarn.lock': 'yarn', 'bun.lock': 'bun' };

export function survey(db: Connection, update: Update): Survey {
  return { ...update, ...totals(db), used: mostUsed(db, MOST_ITEMS) };
}

export async function summarise(root: string, { files, languages, used }: Survey): Promise<string> {
  const sections = {
    Languages: languages.map(({ language, files }) => `${language}: ${counted(files, 'file')}`),
    Layout: foldersOf(files).map(([folder, count]) => `${code(folder)}: ${counted(count, 'file')}`),
    Commands: (await commandsOf(root, files)).map(code),
    'Most-used symbols': used.map(
      ({ name, kind, path, files }) =>
        `${code(name)} (${kind}, ${code(path)}): used in ${counted(files, 'other file')}`,
    ),
  };
  const parts = Object.entries(sections)
    .filter(([, items]) => items.length > 0)
    .map(([title, items]) => `### ${title}\n\n${listOf(items)}`);
  return ['## Repository summary', ...parts].join('\n\n');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function listOf(items: string[]): string {
  const rest = items.length > MOST_ITEMS ? [`and ${items.length - MOST_ITEMS} more`] : [];
  return [...items.slice(0, MOST_ITEMS), ...rest].map((item) => `- ${item}`).join('\n');
}

/** The top folders, largest first. */
function foldersOf(files: string[]): [string, number][] {
  const counts = new Map<string, number>();
  for (const file of files) {
    const folder = file.slice(0, file.indexOf('/') + 1);
    if (folder) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  }
  return [...counts].sort(([, a], [, b]) => b - a);
}

async function commandsOf(root: string, files: string[]): Promise<string[]> {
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

/** A name cannot end its code span, start a line, or pass for a marker. */
function code(text: string): string {
  return `\`${text.replace(/[`<\p{Cc}]/gu, '?')}\``;
}
