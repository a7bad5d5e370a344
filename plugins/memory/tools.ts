// The `ccr memory` commands as tools for the model. They can reach only the caller's own memories.
import { defineTool, type ServerTool } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { Memories, type Memory, type MemoryScope } from './memories.js';
import { toStorableText } from './prose.js';
import { MEMORY_KINDS } from './statements.js';
import type { MemoryStore } from './store.js';

const MAX_LISTED = 50;

export function createMemoryTools(store: MemoryStore, scope: MemoryScope): ServerTool[] {
  const formatMemories = (find: (memories: Memories) => Memory[]): string => {
    const found = store.read((db) => find(new Memories(db, scope))) ?? [];
    return found.map(({ id, kind, text }) => `${id} (${kind}) ${text}`).join('\n') || 'No memories.';
  };
  return [
    defineTool({
      name: 'memory_list',
      description: 'Lists the newest notes kept from earlier conversations, with their ids.',
      input: z.object({}),
      run: () => formatMemories((memories) => memories.list(MAX_LISTED)),
    }),
    defineTool({
      name: 'memory_search',
      description: 'Searches the notes kept from earlier conversations.',
      input: z.object({ query: z.string() }),
      run: ({ query }) => formatMemories((memories) => memories.search(query, MAX_LISTED)),
    }),
    defineTool({
      name: 'memory_add',
      description: 'Keeps one short sentence for later conversations in this project. Never give it a secret.',
      input: z.object({ text: z.string(), kind: z.enum(MEMORY_KINDS).default('fact') }),
      run(input) {
        const text = toStorableText(input.text);
        const id = store.write((db) => new Memories(db, scope).add({ kind: input.kind, text, author: 'assistant' }));
        if (id === undefined) throw new Error('Not kept, since it contradicts what the user said. Ask the user.');
        return `Kept as ${id}.`;
      },
    }),
    defineTool({
      name: 'memory_forget',
      description: 'Deletes one note, by its id.',
      input: z.object({ id: z.int() }),
      run({ id }) {
        if (!store.write((db) => new Memories(db, scope).forget(id))) throw new Error(`There is no memory ${id}.`);
        return `Forgot ${id}.`;
      },
    }),
  ];
}
