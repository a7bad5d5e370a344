import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { isObject, parseOptions } from 'ccr-router/plugin-api';
import JSON5 from 'json5';
import { z } from 'zod';

const MAX_MANIFEST_BYTES = 128 * 1024;
const MAX_SERVERS = 200;

// Editors and Claude Code fill these in. Passed on as it stands, one would be taken for the key or the path itself.
const literal = z
  .string()
  .refine((value) => !/\$\{[A-Za-z_/]/.test(value), 'holds a variable, which is not expanded. Write its value');
const text = z.preprocess((value) => (['number', 'boolean'].includes(typeof value) ? String(value) : value), literal);
const id = z.string().min(1);
const stdioEntry = z.object({
  id,
  command: literal.min(1),
  args: z.array(text).default([]),
  env: z.record(z.string(), text).default({}),
  cwd: literal.default('.'),
  envFile: z.never('is not read. Put its variables in "env"').optional(),
});
const httpEntry = z.object({
  id,
  type: z.enum(['http', 'streamable-http', 'streamableHttp', 'sse']).default('http'),
  url: literal
    .pipe(z.url({ protocol: /^https?$/, error: 'must start with http:// or https://' }))
    .refine((url) => !/^\w+:\/\/[^/]*@/.test(url), 'must hold no password: use "headers"'),
  // The message of fetch for a bad value would repeat it, and it may be a key.
  headers: z.record(z.string(), literal.regex(/^[\t -~]*$/, 'must be one line of ASCII')).default({}),
});

export type Entry = z.infer<typeof stdioEntry> | z.infer<typeof httpEntry>;

export const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The servers of every `*.json` in `dirs`, and a line for each part that had to be left out. */
export function readManifests(dirs: string[]): { entries: Entry[]; problems: string[] } {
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
    if (isObject(raw) && (raw.disabled === true || raw.enabled === false)) return;
    const entry = parseEntry(raw, path.dirname(file));
    const first = found.get(entry.id);
    if (first) throw new Error(`its id is already used in ${first.file}. Rename one of them`);
    found.set(entry.id, { entry, file });
  };
  const addFile = (file: string): void => {
    const listed = listedIn(readJson(file));
    if (listed.length > MAX_SERVERS) throw new Error(`it lists more than ${MAX_SERVERS} servers`);
    for (const [index, raw] of listed.entries()) {
      const name = isObject(raw) && typeof raw.id === 'string' ? `"${raw.id}"` : `number ${index + 1}`;
      attempt(`the server ${name} in ${file}`, () => add(raw, file));
    }
  };
  for (const dir of dirs) {
    attempt(`the folder ${dir}`, () => {
      for (const file of manifestsIn(dir)) attempt(`the manifest ${file}`, () => addFile(file));
    });
  }
  return { entries: [...found.values()].map(({ entry }) => entry), problems };
}

/** Changes when a manifest is saved, added or removed. */
export function stampOf(dirs: string[]): string {
  const orNull = <T>(read: () => T): T | null => {
    try {
      return read();
    } catch {
      return null;
    }
  };
  const stamp = (file: string): unknown => {
    const stats = orNull(() => fs.statSync(file));
    return [file, stats?.ino, stats?.size, stats?.mtimeMs, stats?.ctimeMs];
  };
  return JSON.stringify(dirs.map((dir) => orNull(() => manifestsIn(dir))?.map(stamp)));
}

function manifestsIn(dir: string): string[] {
  const names = fs.readdirSync(dir).filter((name) => /^[^.].*\.json$/i.test(name));
  return names.sort().map((name) => path.join(dir, name));
}

export function resolvePath(given: string, base: string): string {
  const expanded = given.replace(/^~(?=$|[\\/])/, () => os.homedir());
  return path.resolve(base, expanded);
}

function readJson(file: string): unknown {
  const stats = fs.statSync(file);
  if (!stats.isFile() || stats.size > MAX_MANIFEST_BYTES) throw new Error('it is not a file of at most 128 KB');
  const text = decode(fs.readFileSync(file));
  if (!text.trim()) throw new Error('it is empty');
  // JSON5 would read "C:\Users" as "C:Users".
  if (/["'][A-Z]:\\(?![\\"'])/i.test(text)) throw new Error('a Windows path in it has single backslashes. Double them');
  return JSON5.parse(text);
}

function decode(bytes: Buffer): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    // Unless it streams, Node 20 reads this encoding as Latin-1, which has no euro sign or curly quotes.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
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
  if (isObject(raw) && 'url' in raw) return parseOptions(httpEntry, raw);
  if (!isObject(raw) || !('command' in raw)) throw new Error('it must have a "command" or a "url"');
  const entry = parseOptions(stdioEntry, raw);
  return { ...entry, cwd: resolvePath(entry.cwd, dir) };
}
