import fs from 'node:fs';
import JSON5 from 'json5';
import { errorCode, errorMessage } from '../base/thrown.js';
import type { Problem } from '../base/validation.js';
import { ConfigError } from './config-error.js';
import { findStructureProblems } from './json5/structure.js';

export type Env = Record<string, string | undefined>;

/** Reads a file in UTF-8, UTF-16 or Windows-1252. Returns `undefined` if the file does not exist. */
export function readText(file: string): string | undefined {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    const message =
      errorCode(error) === 'EISDIR' ? 'is a folder, not a file' : `cannot be read (${errorMessage(error)})`;
    throw new ConfigError(file, [{ place: '', message }]);
  }
  return decodeText(bytes);
}

export function decodeText(bytes: Buffer): string {
  try {
    return new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    return decodeWindows1252(bytes);
  }
}

export function decodeWindows1252(bytes: Uint8Array): string {
  // Without `stream`, Node 20 decodes this encoding as Latin-1, which has no curly quotes.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

export function isFolder(folder: string): boolean {
  try {
    return fs.statSync(folder).isDirectory();
  } catch {
    return false;
  }
}

/** Throws for a broken symbolic link, which would otherwise be treated silently as a missing file. */
export function assertNotBrokenLink(file: string): void {
  let target: string;
  try {
    target = fs.readlinkSync(file);
  } catch {
    return;
  }
  if (fs.existsSync(file)) return;
  throw new ConfigError(file, [{ place: '', message: `is a link to ${target}, which does not exist` }]);
}

/** Recognises UTF-16 by its byte order mark, or by the zero byte of an ASCII first character. */
function detectEncoding([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

export function readJson5(file: string): unknown {
  const text = readText(file);
  return text === undefined ? undefined : parseJson5(text, file);
}

/** Like `readJson5`, but for a config file: it also reports duplicate keys, and throws if the nesting is too deep. */
export function readSettingsFile(file: string): { content: unknown; duplicateKeys: Problem[] } {
  const text = readText(file);
  return text === undefined ? { content: undefined, duplicateKeys: [] } : parseSettings(text, file);
}

export function parseSettings(text: string, file: string): { content: unknown; duplicateKeys: Problem[] } {
  const content = parseJson5(text, file);
  const { duplicateKeys, tooDeep } = findStructureProblems(text);
  if (tooDeep) throw new ConfigError(file, [tooDeep]);
  return { content, duplicateKeys };
}

function parseJson5(text: string, file: string): unknown {
  try {
    return JSON5.parse(text);
  } catch (error) {
    const [, reason = errorMessage(error), line, column] =
      /^JSON5: (.*) at (\d+):(\d+)$/s.exec(errorMessage(error)) ?? [];
    const message = `${reason}. ${getSyntaxAdvice(text, reason)}`;
    throw new ConfigError(file, [{ place: line ? `line ${line}, column ${column}` : '', message }]);
  }
}

function getSyntaxAdvice(text: string, reason: string): string {
  if (!text.trim()) return 'The file is empty; it must hold at least {}.';
  if (/[“”‘’]/.test(reason)) return 'Use straight quotes.';
  if (reason.includes("'\\n'") || reason.includes("'\\r'")) return 'A string must close on the line where it opens.';
  if (reason.includes("'`'")) return 'Remove the backticks: a string takes quotes, and the file no code fence.';
  if (reason.includes("'-'")) return 'A key with a hyphen needs quotes.';
  if (reason.includes("'#'")) return 'A comment starts with //.';
  return 'Look for a missing comma, quote or bracket there or just before.';
}
