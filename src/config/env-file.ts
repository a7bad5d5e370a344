// A parser for `.env` files. Node's own parser is not used, because in Node 20 it loses the variable that follows an
// indented comment or a line of spaces.
import { ConfigError } from './config-error.js';

const SPACE_OR_COMMENT = /(?:\s+|#[^\r\n]*)/y;
const NAME_AND_EQUALS = /(?:export[ \t]+)?([\w.-]+)[^\S\r\n]*=/y;
/** A value in double quotes, single quotes or backticks. It may span lines, and only a comment may follow it. */
const QUOTED_VALUE = /[^\S\r\n]*(?:"([^"]*)"|'([^']*)'|`([^`]*)`)[^\S\r\n]*(?=#|[\r\n]|$)/y;
const REST_OF_LINE = /[^\r\n]*/y;

/** Values are taken literally, with no escapes or expansion. Errors never quote the text, because it holds keys. */
export function parseEnvFile(text: string, file: string): Map<string, string> {
  const variables = new Map<string, string>();
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (match) position = pattern.lastIndex;
    return match;
  };
  const createError = (message: string): ConfigError =>
    new ConfigError(file, [{ place: `line ${text.slice(0, position).split(/\r\n?|\n/).length}`, message }]);
  const takeValue = (): string => {
    const quoted = take(QUOTED_VALUE);
    if (quoted) return (quoted[1] ?? quoted[2] ?? quoted[3] ?? '').replaceAll('\r\n', '\n');
    const value = (take(REST_OF_LINE)?.[0] ?? '').split(/\s#/, 1).join('').trim();
    if (/^["'`]/.test(value)) throw createError('a value that starts with a quote must end at the next such quote');
    if (/^[“”‘’]/.test(value)) throw createError('use straight quotes, or none');
    return value;
  };

  while (position < text.length) {
    if (take(SPACE_OR_COMMENT)) continue;
    const name = take(NAME_AND_EQUALS)?.[1];
    if (!name) throw createError('expected NAME=value, or a comment that starts with #');
    variables.set(name, takeValue());
  }
  return variables;
}
