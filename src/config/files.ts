import fs from 'node:fs';
import JSON5 from 'json5';
import { codeOf, messageOf } from '../messages/errors.js';
import { ConfigError } from './config-error.js';

export type Env = Record<string, string | undefined>;

/** A file's text, however an editor encoded it, or `undefined` when there is no such file. */
export function readText(file: string): string | undefined {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new ConfigError(file, [{ place: '', message: `cannot be read (${messageOf(error)})` }]);
  }
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

export function readJson5(file: string): unknown {
  const text = readText(file);
  if (text === undefined) return undefined;
  try {
    return JSON5.parse(text);
  } catch (error) {
    const [, what = messageOf(error), line, column] = /^JSON5: (.*) at (\d+):(\d+)$/s.exec(messageOf(error)) ?? [];
    const message = `${what}. ${syntaxAdvice(text, what)}`;
    throw new ConfigError(file, [{ place: line ? `line ${line}, column ${column}` : '', message }]);
  }
}

function syntaxAdvice(text: string, what: string): string {
  if (!text.trim()) return 'The file is empty; it must hold at least {}.';
  if (/[“”‘’]/.test(what)) return 'Use straight quotes.';
  if (what.includes("'-'")) return 'A key with a hyphen needs quotes.';
  if (what.includes("'#'")) return 'A comment starts with //.';
  return 'Look for a missing comma, quote or bracket there or just before.';
}
