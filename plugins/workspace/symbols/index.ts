// The workspace's tools for finding definitions and references.
import path from 'node:path';
import type { Host, ServerTool } from 'ccr-router';
import { readSource } from './files.js';
import { definitions, type Place, references, type Skipped, skipped } from './store.js';
import { SymbolIndex } from './symbol-index.js';

const MOST_RESULTS = 100;
const MOST_SKIPPED = 10;
const LONGEST_LINE = 160;

const SEARCHES = [
  {
    name: 'find_symbol',
    description: 'Finds where functions, classes, types and the like are defined. Closest names come first.',
    argument: 'A name or a part of one, in any case.',
    find: definitions,
  },
  {
    name: 'find_references',
    description: 'Finds the lines of code that use a name, leaving out comments and strings. It ignores scope.',
    argument: 'The exact name, with no qualifier.',
    find: references,
  },
];

export function symbolTools(root: string, host: Host): { tools: ServerTool[]; close(): void } {
  const index = new SymbolIndex(root, host.dataDir, (message) => host.log.warn(message));
  const tools = SEARCHES.map(
    ({ name, description, argument, find }): ServerTool => ({
      name,
      description,
      input_schema: {
        type: 'object',
        properties: {
          name: { type: 'string', description: argument },
          path: { type: 'string', description: 'Only in this folder or file, relative to the root.' },
        },
        required: ['name'],
      },
      async run(input, signal) {
        const wanted = typeof input.name === 'string' ? input.name.trim() : '';
        if (!wanted) throw new Error('"name" must be text that is not empty.');
        const under = prefixOf(root, input.path ?? '');
        const found = await index.current(
          (db, update) => ({ ...update, places: find(db, wanted, under, MOST_RESULTS + 1), left: skipped(db) }),
          { signal },
        );
        const lines = await quote(found.root, found.places.slice(0, MOST_RESULTS));
        if (lines.length === 0) lines.push('No matches.');
        if (found.places.length > MOST_RESULTS)
          lines.push(`Only the first ${MOST_RESULTS} are shown. Narrow it with "path".`);
        return [...lines, ...describeSkipped(found.left)].join('\n');
      },
    }),
  );
  return { tools, close: () => index.close() };
}

function prefixOf(root: string, given: unknown): string {
  if (typeof given !== 'string') throw new Error('"path" must be text.');
  const relative = path.relative(root, path.resolve(root, given));
  const parts = relative.split(path.sep);
  if (parts[0] === '..' || path.isAbsolute(relative)) throw new Error(`${given} is outside the workspace.`);
  return relative && `${parts.join('/')}/`;
}

async function quote(root: string, places: Place[]): Promise<string[]> {
  const texts = new Map<string, string[]>();
  for (const file of new Set(places.map((place) => place.path))) {
    const source = await readSource(root, file);
    if ('text' in source) texts.set(file, source.text.split('\n'));
  }
  return places.map(({ path: file, line }) => {
    const text = texts.get(file)?.[line - 1]?.trim() ?? '';
    return `${file}:${line}: ${text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE).replace(/[\ud800-\udbff]$/, '')}…` : text}`;
  });
}

function describeSkipped(files: Skipped[]): string[] {
  const lines = files.slice(0, MOST_SKIPPED).map((file) => `Not indexed: ${file.path} (${file.reason})`);
  return files.length > MOST_SKIPPED ? [...lines, `Not indexed: ${files.length - MOST_SKIPPED} more files`] : lines;
}
