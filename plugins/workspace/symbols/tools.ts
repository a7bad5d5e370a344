// The workspace's tools for finding definitions and references.
import { Worker } from 'node:worker_threads';
import { defineTool, type Host, type ServerTool } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { pathInput } from '../files.js';
import { confine, fromRoot } from '../paths.js';
import type { Report, Search } from './worker.js';

const WORKER = new URL('worker.js', import.meta.url);

const TOOLS = [
  {
    name: 'find_symbol',
    description: 'Finds where functions, classes, types and the like are defined. Closest names come first.',
    argument: 'A name or a part of one, in any case.',
    find: 'definitions',
  },
  {
    name: 'find_references',
    description: 'Finds the lines of code that use a name, leaving out comments and strings. It ignores scope.',
    argument: 'The exact name, with no qualifier.',
    find: 'references',
  },
] as const;

export function symbolTools(root: string, { dataDir, log }: Host): ServerTool[] {
  // Searches take turns, so that there is one thread and no file is parsed twice.
  let last: Promise<unknown> = Promise.resolve();
  return TOOLS.map(({ name, description, argument, find }) =>
    defineTool({
      name,
      description,
      input: z.object({ name: z.string().trim().min(1).describe(argument), path: pathInput.default('.') }),
      async run(input, signal) {
        const under = fromRoot(root, await confine(root, input.path));
        const found = last.then(() => inThread({ root, dataDir, find, name: input.name, under }, log, signal));
        last = found.catch(() => {});
        return found;
      },
    }),
  );
}

/** Parsing one file, or querying a large index, would hold up every stream of the router. */
function inThread(search: Search, log: Host['log'], signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  const worker = new Worker(WORKER, { workerData: search, execArgv: [] });
  // Asked to stop and not terminated, so that it closes the database.
  const stop = (): void => worker.postMessage('stop');
  signal.addEventListener('abort', stop);
  return new Promise<string>((resolve, reject) => {
    worker.on('message', (report: Report) => ('warning' in report ? log.warn(report.warning) : resolve(report.text)));
    worker.on('error', reject).on('exit', () => reject(new Error('The search ended without an answer.')));
  }).finally(() => signal.removeEventListener('abort', stop));
}
