import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { isObject, type Loader } from 'ccr-router';
import JSON5 from 'json5';
import { z } from 'zod';

const MAX_MANIFEST_BYTES = 2 ** 20;

const text = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const id = z.string().min(1);
const stdioEntry = z.object({
  id,
  command: z.string().min(1),
  args: z.array(text).default([]),
  env: z.record(z.string(), text).default({}),
  cwd: z.string().default('.'),
});
const httpEntry = z.object({
  id,
  type: z.enum(['http', 'streamable-http', 'sse']).default('http'),
  url: z
    .url({ protocol: /^https?$/, error: 'must start with http:// or https://' })
    .refine((url) => !/^\w+:\/\/[^/]*@/.test(url), 'must hold no password: use "headers"'),
  // The message of fetch for a bad value would repeat it, and it may be a key.
  headers: z.record(z.string(), z.string().regex(/^[\t -~]*$/, 'must be one line of ASCII')).default({}),
});

export type Entry = z.infer<typeof stdioEntry> | z.infer<typeof httpEntry>;

export const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The servers of every `*.json` in `dirs`, and a line for each part that had to be left out. */
export function readManifests(
  dirs: string[],
  configDir: string,
  loader: Loader,
): { entries: Entry[]; problems: string[] } {
  const found = new Map<string, { entry: Entry; file: string }>();
  const problems: string[] = [];
  const attempt = (part: string, read: () => void): void => {
    try {
      read();
    } catch (error) {
      problems.push(`${part} is left out: ${reasonOf(error)}`);
    }
  };
  const add = (raw: unknown, file: string): void => {
    if (isObject(raw) && raw.disabled === true) return;
    const entry = parseEntry(raw, path.dirname(file));
    const first = found.get(entry.id);
    if (first) throw new Error(`its id is already used in ${first.file}. Rename one of them`);
    found.set(entry.id, { entry, file });
  };
  const addFile = (file: string): void => {
    for (const [index, raw] of listedIn(readJson(file, loader)).entries()) {
      const name = isObject(raw) && typeof raw.id === 'string' ? `"${raw.id}"` : `number ${index + 1}`;
      attempt(`the server ${name} in ${file}`, () => add(raw, file));
    }
  };
  for (const dir of new Set(dirs.map((given) => resolve(given, configDir)))) {
    attempt(`the folder ${dir}`, () => {
      const names = fs.readdirSync(dir).filter((name) => /^[^.].*\.json$/i.test(name));
      for (const file of names.sort().map((name) => path.join(dir, name))) {
        attempt(`the manifest ${file}`, () => addFile(file));
      }
    });
  }
  return { entries: [...found.values()].map(({ entry }) => entry), problems };
}

function resolve(given: string, base: string): string {
  const expanded = given.replace(/^~(?=$|[\\/])/, () => os.homedir());
  return path.resolve(base, expanded);
}

function readJson(file: string, loader: Loader): unknown {
  const stats = fs.statSync(file);
  if (!stats.isFile() || stats.size > MAX_MANIFEST_BYTES) throw new Error('it is not a file of at most 1 MB');
  // This has an edit reload the plugin. Its text is of no use, since the file may not be UTF-8.
  loader.readFile(file);
  const bytes = fs.readFileSync(file);
  return JSON5.parse(new TextDecoder(encodingOf(bytes)).decode(bytes));
}

/** By the byte order mark, or else by the zero half of the first character, which is ASCII. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

function listedIn(manifest: unknown): unknown[] {
  if (Array.isArray(manifest)) return manifest;
  const servers = isObject(manifest) && (manifest.mcpServers ?? manifest.servers);
  if (Array.isArray(servers)) return servers;
  if (!isObject(servers)) throw new Error('it must be an array of servers, or have "servers" or "mcpServers"');
  return Object.entries(servers).map(([id, server]) => ({ ...(isObject(server) && server), id }));
}

function parseEntry(raw: unknown, dir: string): Entry {
  const { data, error } = isObject(raw) && 'url' in raw ? httpEntry.safeParse(raw) : stdioEntry.safeParse(raw);
  if (error) throw new Error(error.issues.map((issue) => [...issue.path, issue.message].join(': ')).join('; '));
  return 'url' in data ? data : { ...data, cwd: resolve(data.cwd, dir) };
}
