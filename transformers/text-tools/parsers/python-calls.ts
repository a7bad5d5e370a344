import { letOthersRun } from 'ccr-router/plugin-api';
import { rewriteInSlices } from '../../common/lexer.js';
import { repairJson, stripCodeFence } from '../../common/syntax.js';
import type { CallParser, WrittenCall } from '../written-call.js';
import { TextCursor } from './cursor.js';

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', a: '\x07', b: '\b', f: '\f', v: '\v', '\n': '' };
const ESCAPE = /\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|[0-7]{1,3}|[nrtabfv\n\\'"])/g;

/** Parses tool calls such as `Read(path="a")`, or a list of them. Values must be literals, and nothing is evaluated. */
export const parsePythonCalls: CallParser = async (body) => {
  const text = stripCodeFence(body);
  const cursor = new TextCursor(text.startsWith('[') && text.endsWith(']') ? text.slice(1, -1) : text);
  const calls: WrittenCall[] = [];
  while (!cursor.done) {
    const printed = cursor.match(/^print\(/);
    const name = cursor.match(/^([\w.-]+)\(/)?.[1];
    const input = name && (await readKeywordArguments(cursor));
    if (!name || !input || (printed && !cursor.match(/^\)/))) return undefined;
    calls.push({ name, input });
    cursor.match(/^[,;]/);
  }
  return calls;
};

async function readKeywordArguments(cursor: TextCursor): Promise<string | undefined> {
  const fields: string[] = [];
  while (!cursor.match(/^\)/)) {
    const key = cursor.match(/^([\w-]+)\s*=/)?.[1];
    const value = key && (await readLiteral(cursor));
    if (!value || !cursor.match(/^(?:,|(?=\)))/)) return undefined;
    fields.push(`"${key}":${value}`);
  }
  return `{${fields.join(',')}}`;
}

/** Reads one Python literal and resolves to it as JSON text. */
async function readLiteral(cursor: TextCursor): Promise<string | undefined> {
  const lexemes: string[] = [];
  let depth = 0;
  do {
    // Matches an opening quote, a bracket, a colon, a comma or a word.
    const lexeme = cursor.match(/^(?:r?(?:"""|'''|"|')|[[\]{}():,]|[\w.+-]+)/)?.[0];
    if (!lexeme) return undefined;
    const json = /["']$/.test(lexeme) ? await readString(cursor, lexeme) : lexeme;
    if (json === undefined) return undefined;
    if ('[{('.includes(lexeme)) depth++;
    if (']})'.includes(lexeme)) depth--;
    lexemes.push(json);
    await letOthersRun();
  } while (depth > 0);
  return (await repairJson(lexemes.join(' ')))?.json;
}

async function readString(cursor: TextCursor, opener: string): Promise<string | undefined> {
  const quote = opener.replace('r', '');
  const body = cursor.readQuoted(quote);
  if (body === undefined) return undefined;
  const decode = (slice: string): string => slice.replace(ESCAPE, (_, code: string) => decodeEscape(code));
  const text = opener === quote ? await rewriteInSlices(body, decode) : body;
  await letOthersRun();
  return JSON.stringify(text);
}

function decodeEscape(code: string): string {
  if (/^\d/.test(code)) return String.fromCodePoint(Number.parseInt(code, 8));
  return code.length > 1 ? String.fromCodePoint(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
}
