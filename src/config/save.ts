// Writes files that the user also edits by hand.
import fs from 'node:fs';
import path from 'node:path';
import { OWNER_ONLY, writeFileAtomicSync } from '../base/atomic-write.js';
import { errorMessage } from '../base/thrown.js';
import { ConfigError } from './config-error.js';
import { parseEnvFile } from './env-file.js';
import { decodeWindows1252, readText } from './files.js';
import { getEnvFile } from './variables.js';

type Encoder = (text: string) => Buffer;

const utf8: Encoder = (text) => Buffer.from(text);
const utf16le: Encoder = (text) => Buffer.from(text, 'utf16le');
const utf16be: Encoder = (text) => utf16le(text).swap16();
const windows1252: Encoder = (text) => {
  const alphabet = decodeWindows1252(Uint8Array.from({ length: 256 }, (_, byte) => byte));
  return Buffer.from([...text].map((character) => alphabet.indexOf(character)));
};
const withByteOrderMark =
  (encode: Encoder): Encoder =>
  (text) =>
    encode(`\uFEFF${text}`);
const ENCODERS = [utf8, utf16le, utf16be].flatMap((encode) => [encode, withByteOrderMark(encode)]).concat(windows1252);

/**
 * Encodes `text` in the file's current encoding, or in UTF-8 if that encoding cannot represent it. The current encoding
 * is the one that turns the file's text back into the same bytes.
 */
function encodeLikeFile(file: string, text: string): Buffer {
  const oldText = readText(file) ?? '';
  const bytes = fs.readFileSync(file);
  const encode = ENCODERS.find((candidate) => candidate(oldText).equals(bytes)) ?? utf8;
  const encoded = encode(text);
  return encode === windows1252 && decodeWindows1252(encoded) !== text ? utf8(text) : encoded;
}

export function detectLineEnding(text: string): string {
  return /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
}

/** Returns the path that a write to `file` reaches. It follows a symbolic link even if the destination is missing. */
function resolveDestination(file: string): string {
  if (fs.existsSync(file)) return fs.realpathSync(file);
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  return path.resolve(fs.realpathSync(path.dirname(file)), fs.readlinkSync(file));
}

/**
 * Replaces a file atomically. It keeps the encoding, any symbolic link and, unless `mode` is given, the permissions.
 */
export function saveText(file: string, text: string, mode?: number): void {
  try {
    const destination = resolveDestination(file);
    const oldStats = fs.statSync(destination, { throwIfNoEntry: false });
    // The atomic write renames over the file, which would succeed even if the file were read-only.
    if (oldStats) fs.accessSync(destination, fs.constants.W_OK);
    writeFileAtomicSync(destination, oldStats ? encodeLikeFile(destination, text) : text, {
      mode: mode ?? oldStats?.mode ?? OWNER_ONLY,
      // Under sudo, the new file would otherwise belong to root.
      owner: process.getuid?.() === 0 ? oldStats : undefined,
      flush: true,
    });
  } catch (error) {
    throw new ConfigError(file, [{ place: '', message: `cannot be written (${errorMessage(error)})` }]);
  }
}

/** Appends a variable to `.env` in `CCR_HOME`. No existing line is changed, since the last line for a name wins. */
export function saveVariable(home: string, name: string, value: string): void {
  const file = getEnvFile(home);
  const oldText = readText(file) ?? '';
  const lineEnding = detectLineEnding(oldText);
  const kept = oldText === '' || /[\r\n]$/.test(oldText) ? oldText : oldText + lineEnding;
  const quote = /^[\w./:+=@,-]*$/.test(value) ? '' : ["'", '"', '`'].find((mark) => !value.includes(mark));
  const text = `${kept}${name}=${quote}${value}${quote}${lineEnding}`;
  if (quote === undefined || parseEnvFile(text, file).get(name) !== value) {
    throw new ConfigError(file, [{ place: '', message: `${name} would not read back as given. Export it instead` }]);
  }
  saveText(file, text, OWNER_ONLY);
}
