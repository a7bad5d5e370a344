import fs from 'node:fs';
import JSON5 from 'json5';
import { errorCode, errorMessage } from '../base/thrown.js';
import type { Problem } from '../base/validation.js';
import { ConfigError } from './config-error.js';
import { outlineOf } from './outline.js';

export type Env = Record<string, string | undefined>;

/** A file's text, however an editor encoded it, or `undefined` when there is no such file. */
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
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return decodeWindows1252(bytes);
  }
}

export function decodeWindows1252(bytes: Uint8Array): string {
  // Unless it streams, Node 20 reads this encoding as Latin-1, which has no curly quotes.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

export function isFolder(folder: string): boolean {
  try {
    return fs.statSync(folder).isDirectory();
  } catch {
    return false;
  }
}

/** A link to nothing reads as no file, which would hide that the user meant there to be one. */
export function refuseBrokenLink(file: string): void {
  let target: string;
  try {
    target = fs.readlinkSync(file);
  } catch {
    return;
  }
  if (fs.existsSync(file)) return;
  throw new ConfigError(file, [{ place: '', message: `is a link to ${target}, which does not exist` }]);
}

function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

export function readJson5(file: string): unknown {
  const text = readText(file);
  return text === undefined ? undefined : parseJson5(text, file);
}

/** As `readJson5`, for a config: with the keys that are written twice, and a limit on nesting. */
export function readSettings(file: string): { written: unknown; repeated: Problem[] } {
  const text = readText(file);
  if (text === undefined) return { written: undefined, repeated: [] };
  const written = parseJson5(text, file);
  const { repeated, tooDeep } = outlineOf(text);
  if (tooDeep) throw new ConfigError(file, [tooDeep]);
  return { written, repeated };
}

function parseJson5(text: string, file: string): unknown {
  try {
    return JSON5.parse(text);
  } catch (error) {
    const [, what = errorMessage(error), line, column] =
      /^JSON5: (.*) at (\d+):(\d+)$/s.exec(errorMessage(error)) ?? [];
    const message = `${what}. ${syntaxAdvice(text, what)}`;
    throw new ConfigError(file, [{ place: line ? `line ${line}, column ${column}` : '', message }]);
  }
}

function syntaxAdvice(text: string, what: string): string {
  if (!text.trim()) return 'The file is empty; it must hold at least {}.';
  if (/[“”‘’]/.test(what)) return 'Use straight quotes.';
  if (what.includes("'\\n'") || what.includes("'\\r'")) return 'A string must close on the line where it opens.';
  if (what.includes("'`'")) return 'Remove the backticks: a string takes quotes, and the file no code fence.';
  if (what.includes("'-'")) return 'A key with a hyphen needs quotes.';
  if (what.includes("'#'")) return 'A comment starts with //.';
  return 'Look for a missing comma, quote or bracket there or just before.';
}
