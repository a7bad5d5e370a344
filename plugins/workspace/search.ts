import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { defineTool, type ServerTool } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { pathInput, readText } from './files.js';
import { resolveInsideRoot, toRelativePath } from './paths.js';
import { listFiles } from './sources.js';

const MAX_MATCHES = 200;
const MAX_SKIPPED = 10;
const MAX_SEARCH_MS = 20_000;
// The model's pattern may backtrack without end, so it runs in a worker thread that can be terminated.
const MATCHER_SOURCE = String.raw`
  import('node:worker_threads').then(({ parentPort, workerData: pattern }) =>
    parentPort.on('message', (text) => parentPort.postMessage(
      text.split(/\r?\n/).flatMap((line, i) => (pattern.test(line) ? i + 1 + ': ' + line.slice(0, 300) : [])),
    )));`;

export function createSearchTool(root: string, timeoutMs: number): ServerTool {
  return defineTool({
    name: 'search_files',
    description: 'Finds the lines that match a JavaScript regular expression, in the files that git does not ignore.',
    input: z.object({
      pattern: z.string().min(1),
      path: pathInput.default('.'),
      ignore_case: z.boolean().default(false),
    }),
    async run(input, signal) {
      const pattern = new RegExp(input.pattern, input.ignore_case ? 'i' : '');
      const under = toRelativePath(root, await resolveInsideRoot(root, input.path));
      const all = await listFiles(root, signal);
      const files = all.filter((file) => under === '.' || `${file}/`.startsWith(`${under}/`));
      const timeout = AbortSignal.timeout(Math.min(timeoutMs, MAX_SEARCH_MS));
      return searchFiles(root, files, pattern, AbortSignal.any([signal, timeout])).catch((error) => {
        throw timeout.aborted ? new Error('The search took too long. Simplify the pattern, or give a path.') : error;
      });
    },
  });
}

async function searchFiles(root: string, files: string[], pattern: RegExp, signal: AbortSignal): Promise<string> {
  const worker = new Worker(MATCHER_SOURCE, { eval: true, workerData: pattern, execArgv: [] });
  const matches: string[] = [];
  const skipped: string[] = [];
  try {
    for (const file of files) {
      if (matches.length > MAX_MATCHES) break;
      const text = await readText(root, file).catch((error: Error) => void skipped.push(error.message));
      if (!text) continue;
      worker.postMessage(text);
      const [lines] = (await once(worker, 'message', { signal })) as [string[]];
      matches.push(...lines.slice(0, MAX_MATCHES + 1).map((line) => `${file}:${line}`));
    }
  } finally {
    await worker.terminate();
  }
  const notes = skipped.map((reason) => `Not searched: ${reason}`);
  return [formatFirstLines(matches, MAX_MATCHES) || 'No matches.', formatFirstLines(notes, MAX_SKIPPED)]
    .join('\n')
    .trimEnd();
}

function formatFirstLines(lines: string[], limit: number): string {
  return [...lines.slice(0, limit), ...(lines.length > limit ? ['[More are left out.]'] : [])].join('\n');
}
