// Tokens are respelled and JSON.parse judges the result. No quote or bracket is ever added at an end or taken away, so
// a cut call stays cut. General repair libraries close what is open and drop what looks like a comment.
import { isObject, parseJson } from 'ccr-router';
import { type Token, tokensOf } from './tokens.js';

export interface Repaired {
  json: string;
  /** What was done, in words that hold nothing of the arguments. */
  repairs: string[];
}

const FENCE = '```';
const MAX_ENCODINGS = 3;
const PYTHON_WORDS = new Map([
  ['True', 'true'],
  ['False', 'false'],
  ['None', 'null'],
]);

/** The text of the JSON object that `written` certainly means, if there is one. */
export function repairSyntax(written: string): Repaired | undefined {
  try {
    return repaired(written);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function repaired(written: string): Repaired | undefined {
  const repairs = new Set<string>();
  let json = written;
  for (let encodings = 0; encodings < MAX_ENCODINGS; encodings++) {
    let value = parseJson(json);
    if (value === undefined) {
      json = respell(unfence(json.trim(), repairs), repairs);
      value = parseJson(json);
    }
    if (isObject(value)) return { json, repairs: [...repairs] };
    if (typeof value !== 'string') break;
    repairs.add('decoded arguments that were encoded twice');
    json = value;
  }
  return undefined;
}

function unfence(text: string, repairs: Set<string>): string {
  if (!text.startsWith(FENCE) || !text.endsWith(FENCE)) return text;
  repairs.add('removed a code fence');
  return text.slice(0, -FENCE.length).replace(/^```\w*/, '');
}

function respell(text: string, repairs: Set<string>): string {
  const tokens: (Token & { spaced: boolean })[] = [];
  let spaced = false;
  for (const token of tokensOf(text)) {
    if (token.kind !== 'space') tokens.push({ kind: token.kind, text: token.text, spaced });
    spaced = token.kind === 'space';
  }
  const mend = (repair: string, spelling: string): string => {
    repairs.add(repair);
    return spelling;
  };
  const spellings = tokens.map(({ kind, text, spaced }, i) => {
    const next = tokens[i + 1]?.text;
    const followsValue = endsValue(tokens[i - 1]);
    if (kind === 'string') {
      const quoted = requote(text);
      if (quoted !== text) repairs.add('corrected the quoting of a string');
      // With no space before it, the key may be quoted text inside the string before.
      return followsValue && spaced && next === ':' ? mend('added a missing comma', `,${quoted}`) : quoted;
    }
    if (text === ',' && followsValue && (next === '}' || next === ']')) return mend('removed a trailing comma', '');
    if (kind === 'word' && next === ':') return mend('quoted a key', `"${text}"`);
    const word = PYTHON_WORDS.get(text);
    return word ? mend('respelled a Python constant', word) : text;
  });
  // Spaces keep `1 2` from becoming 12.
  return spellings.join(' ');
}

function endsValue(token: Token | undefined): boolean {
  return token !== undefined && (token.kind !== 'other' || token.text === '}' || token.text === ']');
}

/** An escape that JSON lacks is kept, so that it fails: `C:\new\dir` has more than one reading. */
function requote(literal: string): string {
  const body = literal.slice(1, -1).replace(/\\.|"|[^ -\uffff]/gs, (found) => {
    if (found === "\\'" && literal.startsWith("'")) return "'";
    return found.startsWith('\\') ? found : JSON.stringify(found).slice(1, -1);
  });
  return `"${body}"`;
}
