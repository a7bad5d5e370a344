import { letOthersRun, parseJson } from 'ccr-router/plugin-api';
import { inSlices, PYTHON_WORDS } from '../common/tokens.js';
import type { Parser, WrittenCall } from './call.js';
import { Cursor } from './cursor.js';
import { unfenced } from './json-calls.js';

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', a: '\x07', b: '\b', f: '\f', v: '\v', '\n': '' };
const ESCAPE = /\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|[0-7]{1,3}|[nrtabfv\n\\'"])/g;

/** `Read(path="a")`, with literals for values. Nothing is evaluated. */
export const pythonCalls: Parser = async (body) => {
  const cursor = new Cursor(unfenced(body));
  const calls: WrittenCall[] = [];
  while (!cursor.done) {
    const printed = cursor.match(/^print\(/);
    const name = cursor.match(/^(?:\w+\.)?([\w-]+)\(/)?.[1];
    const input = name && (await keywordArguments(cursor));
    if (!name || !input || (printed && !cursor.match(/^\)/))) return undefined;
    calls.push({ name, input });
  }
  return calls;
};

async function keywordArguments(cursor: Cursor): Promise<string | undefined> {
  const fields: string[] = [];
  while (!cursor.match(/^\)/)) {
    const key = cursor.match(/^([\w-]+)\s*=/)?.[1];
    const value = key && (await literal(cursor));
    if (!value || !cursor.match(/^(?:,|(?=\)))/)) return undefined;
    fields.push(`"${key}":${value}`);
  }
  return `{${fields.join(',')}}`;
}

/** One value, as JSON text. */
async function literal(cursor: Cursor): Promise<string | undefined> {
  const tokens: string[] = [];
  let depth = 0;
  do {
    const token = cursor.match(/^(?:r?(?:"""|'''|"|')|[[\]{}:]|,(?:\s*[\]}])?|[\w.+-]+)/)?.[0];
    if (!token) return undefined;
    const json = /["']$/.test(token)
      ? await string(cursor, token)
      : (PYTHON_WORDS.get(token) ?? token.replace(/^,\s*(?=[\]}])/, ''));
    if (json === undefined) return undefined;
    if (json === '[' || json === '{') depth++;
    if (json === ']' || json === '}') depth--;
    tokens.push(json);
    await letOthersRun();
  } while (depth > 0);
  const json = tokens.join(' ');
  return parseJson(json) === undefined ? undefined : json;
}

async function string(cursor: Cursor, opener: string): Promise<string | undefined> {
  const quote = opener.replace('r', '');
  const body = cursor.quoted(quote);
  if (body === undefined) return undefined;
  const decode = (slice: string): string => slice.replace(ESCAPE, (_, code: string) => unescaped(code));
  const text = opener === quote ? await inSlices(body, decode) : body;
  await letOthersRun();
  return JSON.stringify(text);
}

function unescaped(code: string): string {
  if (/^\d/.test(code)) return String.fromCodePoint(Number.parseInt(code, 8));
  return code.length > 1 ? String.fromCodePoint(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
}
