// Writing files that the user also edits by hand.
import fs from 'node:fs';
import path from 'node:path';
import { OWNER_ONLY, writeFileAtomicSync } from '../base/atomic-write.js';
import { errorMessage } from '../base/thrown.js';
import { ConfigError } from './config-error.js';
import { parseEnvFile } from './env-file.js';
import { decodeWindows1252, readText } from './files.js';
import { envFile } from './variables.js';

type Encoder = (text: string) => Buffer;

const utf8: Encoder = (text) => Buffer.from(text);
const utf16le: Encoder = (text) => Buffer.from(text, 'utf16le');
const utf16be: Encoder = (text) => utf16le(text).swap16();
const windows1252: Encoder = (text) => {
  const alphabet = decodeWindows1252(Uint8Array.from({ length: 256 }, (_, byte) => byte));
  return Buffer.from([...text].map((character) => alphabet.indexOf(character)));
};
const marked =
  (encode: Encoder): Encoder =>
  (text) =>
    encode(`\uFEFF${text}`);
const ENCODERS = [utf8, utf16le, utf16be].flatMap((encode) => [encode, marked(encode)]).concat(windows1252);

/** The file's encoding is the one that turns its text back into its bytes. It is kept if it can hold `text`. */
function encodeLike(file: string, text: string): Buffer {
  const old = readText(file) ?? '';
  const bytes = fs.readFileSync(file);
  const encode = ENCODERS.find((candidate) => candidate(old).equals(bytes)) ?? utf8;
  const encoded = encode(text);
  return encode === windows1252 && decodeWindows1252(encoded) !== text ? utf8(text) : encoded;
}

export function lineEndOf(text: string): string {
  return /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
}

/** Where a write to `file` lands, even if that is yet to be made. */
function destinationOf(file: string): string {
  if (fs.existsSync(file)) return fs.realpathSync(file);
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  return path.resolve(fs.realpathSync(path.dirname(file)), fs.readlinkSync(file));
}

/** Replaces a file in one step, keeping its encoding, a link to it and, unless one is given, its mode. */
export function saveText(file: string, text: string, mode?: number): void {
  try {
    const real = destinationOf(file);
    const old = fs.statSync(real, { throwIfNoEntry: false });
    // A rename would replace even a read-only file.
    if (old) fs.accessSync(real, fs.constants.W_OK);
    writeFileAtomicSync(real, old ? encodeLike(real, text) : text, {
      mode: mode ?? old?.mode ?? OWNER_ONLY,
      // Under sudo, the new file would otherwise belong to root.
      owner: process.getuid?.() === 0 ? old : undefined,
      flush: true,
    });
  } catch (error) {
    throw new ConfigError(file, [{ place: '', message: `cannot be written (${errorMessage(error)})` }]);
  }
}

/** Adds a variable to `.env` in `CCR_HOME`. It outranks an earlier line of that name, and no line is changed. */
export function saveVariable(home: string, name: string, value: string): void {
  const file = envFile(home);
  const old = readText(file) ?? '';
  const end = lineEndOf(old);
  const kept = old === '' || /[\r\n]$/.test(old) ? old : old + end;
  const quote = /^[\w./:+=@,-]*$/.test(value) ? '' : ["'", '"', '`'].find((mark) => !value.includes(mark));
  const text = `${kept}${name}=${quote}${value}${quote}${end}`;
  if (quote === undefined || parseEnvFile(text, file).get(name) !== value) {
    throw new ConfigError(file, [{ place: '', message: `${name} would not read back as given. Export it instead` }]);
  }
  saveText(file, text, OWNER_ONLY);
}
