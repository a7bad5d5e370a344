// Reads the manifests, which are JSON files that list MCP servers.

import fs from 'node:fs';
import path from 'node:path';
import { isObject, parseOptions } from 'ccr-router/plugin-api';
import JSON5 from 'json5';
import { z } from 'zod';
import { getErrorMessage } from '../common/errors.js';
import { resolvePath } from '../common/paths.js';

const MAX_MANIFEST_BYTES = 128 * 1024;
const MAX_SERVERS = 200;

// Editors and Claude Code expand variables such as `${NAME}`, but this plugin does not. If one were passed on, the
// server would take its text for the key or path.
const literalString = z
  .string()
  .refine((value) => !/\$\{[A-Za-z_/]/.test(value), 'holds a variable, which is not expanded. Write its value');
const scalarAsString = z.preprocess(
  (value) => (['number', 'boolean'].includes(typeof value) ? String(value) : value),
  literalString,
);
const id = z.string().min(1);
const stdioEntry = z.object({
  id,
  command: literalString.min(1),
  args: z.array(scalarAsString).default([]),
  env: z.record(z.string(), scalarAsString).default({}),
  cwd: literalString.default('.'),
  envFile: z.never('is not read. Put its variables in "env"').optional(),
});
const httpEntry = z.object({
  id,
  type: z.enum(['http', 'streamable-http', 'streamableHttp', 'sse']).default('http'),
  url: literalString
    .pipe(z.url({ protocol: /^https?$/, error: 'must start with http:// or https://' }))
    .refine((url) => !/^\w+:\/\/[^/]*@/.test(url), 'must hold no password: use "headers"'),
  // Values are checked here because `fetch` quotes an invalid value in its error, and the value may be a key.
  headers: z.record(z.string(), literalString.regex(/^[\t -~]*$/, 'must be one line of ASCII')).default({}),
});

export type ServerEntry = z.infer<typeof stdioEntry> | z.infer<typeof httpEntry>;

/** Returns the servers of every `*.json` file in `dirs`, and a message for each part that had to be left out. */
export function readManifests(dirs: string[]): { entries: ServerEntry[]; problems: string[] } {
  const found = new Map<string, { entry: ServerEntry; file: string }>();
  const problems: string[] = [];
  const tryRead = (part: string, read: () => void): void => {
    try {
      read();
    } catch (error) {
      problems.push(`${part} is left out: ${getErrorMessage(error)}`);
    }
  };
  const addEntry = (raw: unknown, file: string): void => {
    if (isObject(raw) && (raw.disabled === true || raw.enabled === false)) return;
    const entry = parseEntry(raw, path.dirname(file));
    const first = found.get(entry.id);
    if (first) throw new Error(`its id is already used in ${first.file}. Rename one of them`);
    found.set(entry.id, { entry, file });
  };
  const addFile = (file: string): void => {
    const rawEntries = listRawEntries(readJson(file));
    if (rawEntries.length > MAX_SERVERS) throw new Error(`it lists more than ${MAX_SERVERS} servers`);
    for (const [index, raw] of rawEntries.entries()) {
      const name = isObject(raw) && typeof raw.id === 'string' ? `"${raw.id}"` : `number ${index + 1}`;
      tryRead(`the server ${name} in ${file}`, () => addEntry(raw, file));
    }
  };
  for (const dir of dirs) {
    tryRead(`the folder ${dir}`, () => {
      for (const file of listManifestFiles(dir)) tryRead(`the manifest ${file}`, () => addFile(file));
    });
  }
  return { entries: [...found.values()].map(({ entry }) => entry), problems };
}

/**
 * Returns a string that changes when a manifest is saved, added or removed. The folder's own modification time would
 * not do, because servers write their files there.
 */
export function getManifestsFingerprint(dirs: string[]): string {
  const readOrNull = <T>(read: () => T): T | null => {
    try {
      return read();
    } catch {
      return null;
    }
  };
  const getFileFingerprint = (file: string): unknown => {
    const stats = readOrNull(() => fs.statSync(file));
    return [file, stats?.ino, stats?.size, stats?.mtimeMs, stats?.ctimeMs];
  };
  return JSON.stringify(dirs.map((dir) => readOrNull(() => listManifestFiles(dir))?.map(getFileFingerprint)));
}

function listManifestFiles(dir: string): string[] {
  const names = fs.readdirSync(dir).filter((name) => /^[^.].*\.json$/i.test(name));
  return names.sort().map((name) => path.join(dir, name));
}

function readJson(file: string): unknown {
  const stats = fs.statSync(file);
  if (!stats.isFile() || stats.size > MAX_MANIFEST_BYTES) throw new Error('it is not a file of at most 128 KB');
  const text = decodeText(fs.readFileSync(file));
  if (!text.trim()) throw new Error('it is empty');
  // Without this check, JSON5 would silently read "C:\Users" as "C:Users".
  if (/["'][A-Z]:\\(?![\\"'])/i.test(text)) throw new Error('a Windows path in it has single backslashes. Double them');
  return JSON5.parse(text);
}

function decodeText(bytes: Buffer): string {
  try {
    return new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, Node 20 decodes Windows-1252 as Latin-1, which has no euro sign or curly quotes.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
}

/** Goes by the byte order mark. Without one, UTF-16 shows by the zero byte in the first character, which is ASCII. */
function detectEncoding([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

function listRawEntries(manifest: unknown): unknown[] {
  if (Array.isArray(manifest)) return manifest;
  const servers = isObject(manifest) && (manifest.mcpServers ?? manifest.servers);
  if (Array.isArray(servers)) return servers;
  if (!isObject(servers)) throw new Error('it must be an array of servers, or have "servers" or "mcpServers"');
  return Object.entries(servers).map(([id, server]) => ({ ...(isObject(server) && server), id }));
}

function parseEntry(raw: unknown, dir: string): ServerEntry {
  if (isObject(raw) && 'url' in raw) return parseOptions(httpEntry, raw);
  if (!isObject(raw) || !('command' in raw)) throw new Error('it must have a "command" or a "url"');
  const entry = parseOptions(stdioEntry, raw);
  return { ...entry, cwd: resolvePath(entry.cwd, dir) };
}
