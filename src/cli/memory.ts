import { Command, InvalidArgumentError, Option } from 'commander';
import { GLOBAL_PROJECT, Memories, type Memory, type MemoryScope } from '../../plugins/memory/memories.js';
import { toStorableText } from '../../plugins/memory/prose.js';
import { classifyStatement, MEMORY_KINDS, type MemoryKind } from '../../plugins/memory/statements.js';
import { MemoryStore } from '../../plugins/memory/store.js';
import { locateConfig } from '../config/load.js';
import { getConfigSource } from './common/command.js';
import { formatColumns, toPrintableJson } from './common/format.js';
import { resolveFolder } from './common/paths.js';

const BUSY_TIMEOUT_MS = 5000;
const MAX_SEARCH_RESULTS = 20;

interface MemoryFlags {
  /** `false` with `--no-project`. */
  project?: string | false;
  global?: boolean;
  client?: string;
  json?: boolean;
  kind?: MemoryKind;
}

const command = new Command('memory').description('see and edit what the memory plugin has kept');

function addSubcommand(name: string, description: string): Command {
  return command
    .command(name)
    .description(description)
    .option('--project <folder>', 'the folder that `ccr code` is started in (default: this one)')
    .option('--no-project', 'the memories of `ccr serve` and `ccr start`, which know no folder')
    .addOption(new Option('--global', 'only what holds in every project').conflicts('project'))
    .option('--client <name>', 'the memories of a key in server.keys (default: your own)');
}

addSubcommand('list', "list a project's memories and the global ones, newest first")
  .option('--json', 'print JSON')
  .action((options: MemoryFlags) => printMemories(options, (memories) => memories.list()));

addSubcommand('search', 'find memories, best first')
  .argument('<words...>')
  .option('--json', 'print JSON')
  .action((words: string[], options: MemoryFlags) =>
    printMemories(options, (memories) => memories.search(words.join(' '), MAX_SEARCH_RESULTS)),
  );

addSubcommand('add', 'keep a sentence, in place of any that it contradicts')
  .argument('<text...>')
  .addOption(new Option('--kind <kind>', 'what it is (default: by its wording, else fact)').choices(MEMORY_KINDS))
  .action(async (words: string[], options: MemoryFlags) => {
    const text = toStorableText(words.join(' '));
    const kind = options.kind ?? classifyStatement(text) ?? 'fact';
    const scope = toScope(options);
    const id = await withStore((store) =>
      store.write((db) => new Memories(db, scope).add({ kind, text, author: 'user' })),
    );
    console.log(`Kept as ${id}.`);
  });

addSubcommand('forget', 'delete memories; a conversation that has recalled one keeps it')
  .argument('<ids...>', 'as `ccr memory list` shows them', collectId)
  .action(async (ids: number[], options: MemoryFlags) => {
    const scope = toScope(options);
    const missing = await withStore((store) =>
      store.write((db) => [...new Set(ids)].filter((id) => !new Memories(db, scope).forget(id))),
    );
    const forgotten = ids.filter((id) => !missing.includes(id));
    if (forgotten.length > 0) console.log(`Forgot ${forgotten.join(', ')}.`);
    if (missing.length === 0) return;
    throw new Error(`There is no memory ${missing.join(', ')} here. Give the same flags as to \`ccr memory list\`.`);
  });

export default command;

function collectId(value: string, earlier: number[] = []): number[] {
  if (!/^\d{1,15}$/.test(value)) throw new InvalidArgumentError('An id is a number from `ccr memory list`.');
  return [...earlier, Number(value)];
}

function toScope({ project = '.', global, client }: MemoryFlags): MemoryScope {
  if (global) return { client, projectDir: GLOBAL_PROJECT };
  if (project === false) return { client };
  return { client, projectDir: resolveFolder(project) };
}

async function withStore<T>(work: (store: MemoryStore) => T): Promise<T> {
  const store = await MemoryStore.open(locateConfig(getConfigSource(command)).home, BUSY_TIMEOUT_MS, console.error);
  try {
    return work(store);
  } finally {
    store.close();
  }
}

async function printMemories(options: MemoryFlags, find: (memories: Memories) => Memory[]): Promise<void> {
  const found = (await withStore((store) => store.read((db) => find(new Memories(db, toScope(options)))))) ?? [];
  const rows = found.map(({ id, kind, project, author, importance, at, text }) => {
    const scope = project === GLOBAL_PROJECT ? 'global' : 'project';
    return { id, kind, scope, author, importance, at: new Date(at).toISOString(), text };
  });
  if (options.json) console.log(toPrintableJson(rows, 2));
  else if (rows.length === 0) console.log('No memories here. --project, --no-project and --client look elsewhere.');
  else {
    const cells = rows.map(({ id, kind, scope, at, text }) => [String(id), kind, scope, at.slice(0, 10), text]);
    console.log(formatColumns([['Id', 'Kind', 'Scope', 'Stated', 'Text'], ...cells]));
  }
}
