// `.env`. Node's own parser is not used: in Node 20 an indented comment or a line of spaces loses the next variable.
import { ConfigError } from './config-error.js';

const SKIPPED = /(?:\s+|#[^\r\n]*)/y;
const NAME = /(?:export[ \t]+)?([\w.-]+)[^\S\r\n]*=/y;
const QUOTED = /[^\S\r\n]*(?:"([^"]*)"|'([^']*)'|`([^`]*)`)[^\S\r\n]*(?=#|[\r\n]|$)/y;
const REST_OF_LINE = /[^\r\n]*/y;

/** Values are literal. No message quotes the text, which holds keys. */
export function parseEnvFile(text: string, file: string): Map<string, string> {
  const variables = new Map<string, string>();
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (match) position = pattern.lastIndex;
    return match;
  };
  const mistake = (message: string): ConfigError =>
    new ConfigError(file, [{ place: `line ${text.slice(0, position).split(/\r\n?|\n/).length}`, message }]);
  const takeValue = (): string => {
    const quoted = take(QUOTED);
    if (quoted) return (quoted[1] ?? quoted[2] ?? quoted[3] ?? '').replaceAll('\r\n', '\n');
    const value = (take(REST_OF_LINE)?.[0] ?? '').split(/\s#/, 1).join('').trim();
    if (/^["'`]/.test(value)) throw mistake('a value that starts with a quote must end at the next such quote');
    if (/^[“”‘’]/.test(value)) throw mistake('use straight quotes, or none');
    return value;
  };

  while (position < text.length) {
    if (take(SKIPPED)) continue;
    const name = take(NAME)?.[1];
    if (!name) throw mistake('expected NAME=value, or a comment that starts with #');
    variables.set(name, takeValue());
  }
  return variables;
}
