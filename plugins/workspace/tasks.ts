// The tools for a task list that is kept between conversations. Each client has its own list for each root.
import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { defineTool, parseJson, type ServerTool, writeFileAtomic } from 'ccr-router/plugin-api';
import { z } from 'zod';

const tasksSchema = z
  .array(z.object({ title: z.string().min(1).max(200), status: z.enum(['todo', 'doing', 'done']) }))
  .max(100);
const taskFileSchema = z.object({ version: z.literal(1), tasks: tasksSchema });

export function createTaskTools(dataDir: string, root: string, client: string | undefined): ServerTool[] {
  const owner = createHash('sha256').update(JSON.stringify([root, client]));
  const file = path.join(dataDir, `tasks-${owner.digest('hex').slice(0, 32)}.json`);
  return [
    defineTool({
      name: 'list_tasks',
      description: 'Shows the task list, which is kept between conversations.',
      input: z.object({}),
      async run() {
        const text = await fs.readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => {
          if (error.code !== 'ENOENT') throw error;
        });
        if (text === undefined) return 'No tasks.';
        const list = taskFileSchema.safeParse(parseJson(text)).data;
        if (!list)
          throw new Error(`${path.basename(file)} is damaged, or from a later release. set_tasks replaces it.`);
        return list.tasks.map(({ title, status }) => `[${status}] ${title}`).join('\n') || 'No tasks.';
      },
    }),
    defineTool({
      name: 'set_tasks',
      description: 'Replaces the whole task list.',
      input: z.object({ tasks: tasksSchema }),
      async run(input) {
        await writeFileAtomic(file, JSON.stringify({ version: 1, ...input }));
        return 'Saved.';
      },
    }),
  ];
}
