// The workspace's tools for finding definitions and references.
import { createRequire } from 'node:module';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { defineTool, type Host, type ServerTool } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { pathInput } from '../files.js';
import { resolveInsideRoot, toRelativePath } from '../paths.js';
import type { SymbolSearch, SymbolWorkerMessage } from './worker.js';

// The build joins modules, so the worker is found from the package's root and not from this file.
const PACKAGE_ROOT = path.dirname(createRequire(import.meta.url).resolve('ccr-router/package.json'));
const WORKER_SCRIPT = path.join(PACKAGE_ROOT, 'dist/plugins/workspace/symbols/worker.js');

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

export function createSymbolTools(root: string, { dataDir, log }: Host): ServerTool[] {
  // Searches run one at a time, so that there is only one worker thread and no file is parsed twice.
  let lastSearch: Promise<unknown> = Promise.resolve();
  return TOOLS.map(({ name, description, argument, find }) =>
    defineTool({
      name,
      description,
      input: z.object({ name: z.string().trim().min(1).describe(argument), path: pathInput.default('.') }),
      async run(input, signal) {
        const under = toRelativePath(root, await resolveInsideRoot(root, input.path));
        const found = lastSearch.then(() =>
          searchInWorker({ root, dataDir, find, name: input.name, under }, log, signal),
        );
        lastSearch = found.catch(() => {});
        return found;
      },
    }),
  );
}

/** A search runs in a worker thread, because parsing a file or querying a large index would block other requests. */
function searchInWorker(search: SymbolSearch, log: Host['log'], signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  const worker = new Worker(WORKER_SCRIPT, { workerData: search, execArgv: [] });
  // The worker is asked to stop rather than terminated, so that it can close the database.
  const stop = (): void => worker.postMessage('stop');
  signal.addEventListener('abort', stop);
  return new Promise<string>((resolve, reject) => {
    worker.on('message', (message: SymbolWorkerMessage) =>
      'warning' in message ? log.warn(message.warning) : resolve(message.text),
    );
    worker.on('error', reject).on('exit', () => reject(new Error('The search ended without an answer.')));
  }).finally(() => signal.removeEventListener('abort', stop));
}
