// Finds duplicate keys and excessive nesting, which the JSON5 parser accepts silently. A syntax tree would show them
// too, but loading a library for that would slow every start.
import JSON5 from 'json5';
import { MAX_JSON_DEPTH } from '../../base/json-size.js';
import type { Problem } from '../../base/validation.js';

/** Matches a line comment, a block comment, a bracket, a colon, an opening quote or a bare word. */
const LEXEME = /\/\/.*|\/\*[\s\S]*?\*\/|[{}[\]:"']|[^\s{}[\]:,"'/]+/g;

/** Yields the brackets, colons, strings and bare words of valid JSON5, each with its line number. */
function* scanLexemes(text: string): Generator<[lexeme: string, line: number]> {
  const pattern = new RegExp(LEXEME);
  let [line, countedTo] = [1, 0];
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [first] = match;
    if (first.startsWith('/')) continue;
    if (first === '"' || first === "'") pattern.lastIndex = findStringEnd(text, match.index);
    for (; countedTo < match.index; countedTo++) if (text[countedTo] === '\n') line++;
    yield [text.slice(match.index, pattern.lastIndex), line];
  }
}

function findStringEnd(text: string, start: number): number {
  let index = start + 1;
  while (index < text.length && text[index] !== text[start]) index += text[index] === '\\' ? 2 : 1;
  return index + 1;
}

/** Returns the keys that repeat an earlier key of the same object, and the first line that is nested too deeply. */
export function findStructureProblems(text: string): { duplicateKeys: Problem[]; tooDeep?: Problem } {
  const duplicateKeys: Problem[] = [];
  // For each open object or array, the keys seen so far and their line numbers.
  const openScopes: Map<string, number>[] = [];
  let previous = '';
  for (const [lexeme, line] of scanLexemes(text)) {
    if (lexeme === '{' || lexeme === '[') openScopes.push(new Map());
    else if (lexeme === '}' || lexeme === ']') openScopes.pop();
    else if (lexeme === ':') {
      const key = /^["']/.test(previous) ? JSON5.parse<string>(previous) : previous;
      const earlierLine = openScopes.at(-1)?.get(key);
      const message = `"${key}" is written twice, so the one on line ${earlierLine} is ignored. Merge them, or remove one`;
      if (earlierLine) duplicateKeys.push({ place: `line ${line}`, message });
      openScopes.at(-1)?.set(key, line);
    }
    if (openScopes.length > MAX_JSON_DEPTH) {
      return {
        duplicateKeys,
        tooDeep: { place: `line ${line}`, message: `is nested more than ${MAX_JSON_DEPTH} deep` },
      };
    }
    previous = lexeme;
  }
  return { duplicateKeys };
}
