// Repairs JSON by rewriting single lexemes and then checking the result with JSON.parse. It never adds or removes a
// closing quote or bracket, so a truncated tool call stays invalid. General repair libraries are not used, because they
// close whatever is open and drop whatever looks like a comment.
import { isObject, type JsonObject, letOthersRun } from 'ccr-router/plugin-api';
import { parseExact, toPlainValue } from './exact-json.js';
import { type Lexeme, rewriteInSlices, splitLexemes } from './lexer.js';

const FENCE = '```';
const MAX_ENCODINGS = 3;
const PYTHON_CONSTANTS = new Map([
  ['True', 'true'],
  ['False', 'false'],
  ['None', 'null'],
]);

interface RepairedJson<Value> {
  json: string;
  value: Value;
  /** Descriptions of the repairs. They go into the trace, so they never quote the text. */
  repairs: string[];
}

/** Resolves to the JSON value that `written` means, or to `undefined` if that is not certain. */
export async function repairJson(written: string): Promise<RepairedJson<unknown> | undefined> {
  const asWritten = await parseExact(written);
  if (asWritten !== undefined) return { json: written, value: asWritten, repairs: [] };
  const repairs = new Set<string>();
  const unfenced = stripCodeFence(written);
  if (unfenced !== written.trim()) repairs.add('removed a code fence');
  const json = await rewriteLexemes(unfenced, repairs);
  const value = await parseExact(json);
  return value === undefined ? undefined : { json, value, repairs: [...repairs] };
}

/** Repairs a tool call's arguments, which must be an object. The object may have been encoded in a string. */
export async function repairSyntax(written: string): Promise<RepairedJson<JsonObject> | undefined> {
  const repairs: string[] = [];
  let text = written;
  for (let encodings = 0; encodings < MAX_ENCODINGS; encodings++) {
    const parsed = await repairJson(text);
    if (!parsed) break;
    const { json, value } = parsed;
    repairs.push(...parsed.repairs);
    if (isObject(value)) return { json, value, repairs: [...new Set(repairs)] };
    const inner = toPlainValue(value);
    if (typeof inner !== 'string') break;
    repairs.push('decoded arguments that were encoded twice');
    text = inner;
  }
  return undefined;
}

/** Returns the text without the whitespace around it, and without a code fence that holds all of it. */
export function stripCodeFence(written: string): string {
  const text = written.trim();
  if (!text.startsWith(FENCE) || !text.endsWith(FENCE)) return text;
  const code = text.slice(0, -FENCE.length).replace(/^```\w*/, '');
  return code.trim();
}

async function rewriteLexemes(source: string, repairs: Set<string>): Promise<string> {
  const lexemes = convertTuples(splitLexemes(source), repairs);
  const recordRepair = (repair: string, replacement: string): string => {
    repairs.add(repair);
    return replacement;
  };
  const rewriteLexeme = async ({ kind, text, spaced }: Lexeme, i: number): Promise<string> => {
    const next = lexemes[i + 1]?.text;
    const followsValue = endsValue(lexemes[i - 1]);
    if (kind === 'string') {
      const quoted = await requote(text);
      if (quoted !== text) repairs.add('corrected the quoting of a string');
      // A comma is added only after whitespace. Otherwise the apparent key may be quoted text inside the previous
      // string.
      return followsValue && spaced && next === ':' ? recordRepair('added a missing comma', `,${quoted}`) : quoted;
    }
    if (text === ',' && followsValue && (next === '}' || next === ']'))
      return recordRepair('removed a trailing comma', '');
    if (kind === 'word' && next === ':') return recordRepair('quoted a key', `"${text}"`);
    const word = PYTHON_CONSTANTS.get(text);
    return word ? recordRepair('respelled a Python constant', word) : text;
  };
  const rewritten: string[] = [];
  for (const [i, lexeme] of lexemes.entries()) {
    rewritten.push(await rewriteLexeme(lexeme, i));
    await letOthersRun();
  }
  // Spaces keep `1 2` from becoming 12.
  return rewritten.join(' ');
}

/** Gives each Python tuple the brackets of a list. Parentheses without a comma, as in `(1)`, are not a tuple. */
function convertTuples(lexemes: Lexeme[], repairs: Set<string>): Lexeme[] {
  const open: { opener: Lexeme; hasComma: boolean }[] = [];
  for (const lexeme of lexemes) {
    if (lexeme.kind !== 'other') continue;
    const group = open.at(-1);
    if ('([{'.includes(lexeme.text)) open.push({ opener: lexeme, hasComma: false });
    else if (')]}'.includes(lexeme.text)) open.pop();
    else if (group && lexeme.text === ',') group.hasComma = true;
    if (lexeme.text !== ')' || group?.opener.text !== '(' || !group.hasComma) continue;
    group.opener.text = '[';
    lexeme.text = ']';
    repairs.add('turned a Python tuple into a list');
  }
  return lexemes;
}

function endsValue(lexeme: Lexeme | undefined): boolean {
  return lexeme !== undefined && (lexeme.kind !== 'other' || lexeme.text === '}' || lexeme.text === ']');
}

/**
 * Rewrites a string literal with JSON's quoting. An escape that JSON lacks is kept so that parsing fails, because text
 * such as `C:\new\dir` is ambiguous.
 */
async function requote(literal: string): Promise<string> {
  const toJson = (found: string): string => {
    if (found === "\\'" && literal.startsWith("'")) return "'";
    return found.startsWith('\\') ? found : JSON.stringify(found).slice(1, -1);
  };
  return `"${await rewriteInSlices(literal.slice(1, -1), (slice) => slice.replace(/\\.|"|[^ -\uffff]/gs, toJson))}"`;
}
