// The tools that read, list and change files.
import fs from 'node:fs/promises';
import path from 'node:path';
import { defineTool, type ServerTool } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { isInGitFolder, resolveInsideRoot } from './paths.js';

const MAX_FILE_BYTES = 2 ** 20;
const DEFAULT_LINE_LIMIT = 500;

export const pathInput = z.string().describe("Relative to the workspace's root.");

export async function readText(root: string, file: string): Promise<string> {
  const full = await resolveInsideRoot(root, file);
  const stats = await fs.stat(full).catch(() => undefined);
  if (!stats?.isFile()) throw new Error(`${file} ${stats ? 'is not a plain file' : 'does not exist'}.`);
  if (stats.size > MAX_FILE_BYTES) throw new Error(`${file} is too large (${stats.size} bytes).`);
  const bytes = await fs.readFile(full);
  const text = bytes.toString();
  if (bytes.includes(0) || !bytes.equals(Buffer.from(text))) throw new Error(`${file} is binary, or not UTF-8.`);
  return text;
}

async function writeText(root: string, file: string, text: string): Promise<string> {
  const full = await resolveInsideRoot(root, file);
  const stats = await fs.stat(full).catch(() => undefined);
  if (stats && !stats.isFile()) throw new Error(`${file} is not a plain file.`);
  await fs.mkdir(path.dirname(full), { recursive: true });
  await fs.writeFile(full, text);
  return `Wrote ${file}.`;
}

export function createFileReadTools(root: string): ServerTool[] {
  const count = z.int().min(1);
  return [
    defineTool({
      name: 'read_file',
      description: 'Reads up to "limit" lines of a text file, from line "offset".',
      input: z.object({ path: pathInput, offset: count.default(1), limit: count.default(DEFAULT_LINE_LIMIT) }),
      async run({ path: file, offset, limit }) {
        const lines = (await readText(root, file)).split(/(?<=\n)/);
        const end = offset - 1 + limit;
        const more = end < lines.length ? `[${lines.length - end} more lines, from offset ${end + 1}]` : '';
        return lines.slice(offset - 1, end).join('') + more;
      },
    }),
    defineTool({
      name: 'list_files',
      description: 'Lists one folder.',
      input: z.object({ path: pathInput.default('.') }),
      async run({ path: folder }) {
        const entries = await fs.readdir(await resolveInsideRoot(root, folder), { withFileTypes: true });
        const shown = entries.filter((entry) => !isInGitFolder(entry.name));
        return shown
          .map((entry) => entry.name + (entry.isDirectory() ? '/' : ''))
          .sort()
          .join('\n');
      },
    }),
  ];
}

export function createFileWriteTools(root: string): ServerTool[] {
  return [
    defineTool({
      name: 'write_file',
      description: 'Creates or replaces a file.',
      input: z.object({ path: pathInput, content: z.string() }),
      run: (input) => writeText(root, input.path, input.content),
    }),
    defineTool({
      name: 'edit_file',
      description: 'Replaces text that occurs exactly once in a file.',
      input: z.object({ path: pathInput, old_text: z.string().min(1), new_text: z.string() }),
      async run({ path: file, old_text, new_text }) {
        const parts = (await readText(root, file)).split(old_text);
        if (parts.length !== 2) throw new Error(`old_text occurs ${parts.length - 1} times in ${file}, not once.`);
        return writeText(root, file, parts.join(new_text));
      },
    }),
  ];
}
