// Tokens are respelled and JSON.parse judges the result. No quote or bracket is ever added at an end or taken away, so
// a cut call stays cut. General repair libraries close what is open and drop what looks like a comment.
import { isObject, type JsonObject, letOthersRun } from 'ccr-router/plugin-api';
import { approximate, parseExact } from '../common/exact-json.js';
import { inSlices, PYTHON_WORDS, type Token, tokensOf } from '../common/tokens.js';

const FENCE = '```';
const MAX_ENCODINGS = 3;

interface Reading {
  json: string;
  value: JsonObject;
  repairs: string[];
}

/** The JSON object that `written` certainly means, if there is one. */
export async function repairSyntax(written: string): Promise<Reading | undefined> {
  const repairs = new Set<string>();
  let json = written;
  for (let encodings = 0; encodings < MAX_ENCODINGS; encodings++) {
    let value = await parseExact(json);
    if (value === undefined) {
      json = await respell(unfence(json.trim(), repairs), repairs);
      value = await parseExact(json);
    }
    if (isObject(value)) return { json, value, repairs: [...repairs] };
    const inner = approximate(value);
    if (typeof inner !== 'string') break;
    repairs.add('decoded arguments that were encoded twice');
    json = inner;
  }
  return undefined;
}

function unfence(text: string, repairs: Set<string>): string {
  if (!text.startsWith(FENCE) || !text.endsWith(FENCE)) return text;
  repairs.add('removed a code fence');
  return text.slice(0, -FENCE.length).replace(/^```\w*/, '');
}

async function respell(source: string, repairs: Set<string>): Promise<string> {
  const tokens = tokensOf(source);
  const mend = (repair: string, spelling: string): string => {
    repairs.add(repair);
    return spelling;
  };
  const spell = async ({ kind, text, spaced }: Token, i: number): Promise<string> => {
    const next = tokens[i + 1]?.text;
    const followsValue = endsValue(tokens[i - 1]);
    if (kind === 'string') {
      const quoted = await requote(text);
      if (quoted !== text) repairs.add('corrected the quoting of a string');
      // With no space before it, the key may be quoted text inside the string before.
      return followsValue && spaced && next === ':' ? mend('added a missing comma', `,${quoted}`) : quoted;
    }
    if (text === ',' && followsValue && (next === '}' || next === ']')) return mend('removed a trailing comma', '');
    if (kind === 'word' && next === ':') return mend('quoted a key', `"${text}"`);
    const word = PYTHON_WORDS.get(text);
    return word ? mend('respelled a Python constant', word) : text;
  };
  const spellings: string[] = [];
  for (const [i, token] of tokens.entries()) {
    spellings.push(await spell(token, i));
    await letOthersRun();
  }
  // Spaces keep `1 2` from becoming 12.
  return spellings.join(' ');
}

function endsValue(token: Token | undefined): boolean {
  return token !== undefined && (token.kind !== 'other' || token.text === '}' || token.text === ']');
}

/** An escape that JSON lacks is kept, so that it fails: `C:\new\dir` has more than one reading. */
async function requote(literal: string): Promise<string> {
  const respelled = (found: string): string => {
    if (found === "\\'" && literal.startsWith("'")) return "'";
    return found.startsWith('\\') ? found : JSON.stringify(found).slice(1, -1);
  };
  return `"${await inSlices(literal.slice(1, -1), (slice) => slice.replace(/\\.|"|[^ -\uffff]/gs, respelled))}"`;
}
