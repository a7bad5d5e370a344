// What a JSON5 parser lets pass in silence. A syntax tree would show it too, but loading one slows every start.
import JSON5 from 'json5';
import { MAX_JSON_DEPTH } from '../base/json-size.js';
import type { Problem } from '../base/validation.js';

const TOKEN = /\/\/.*|\/\*[\s\S]*?\*\/|[{}[\]:"']|[^\s{}[\]:,"'/]+/g;

/** The brackets, colons, strings and bare words of valid JSON5, each with its line. */
function* tokensOf(text: string): Generator<[token: string, line: number]> {
  const pattern = new RegExp(TOKEN);
  let [line, counted] = [1, 0];
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [first] = match;
    if (first.startsWith('/')) continue;
    if (first === '"' || first === "'") pattern.lastIndex = endOfString(text, match.index);
    for (; counted < match.index; counted++) if (text[counted] === '\n') line++;
    yield [text.slice(match.index, pattern.lastIndex), line];
  }
}

function endOfString(text: string, start: number): number {
  let index = start + 1;
  while (index < text.length && text[index] !== text[start]) index += text[index] === '\\' ? 2 : 1;
  return index + 1;
}

/** The keys that hide an earlier one of their object, and the first place that is nested too deeply to walk. */
export function outlineOf(text: string): { repeated: Problem[]; tooDeep?: Problem } {
  const repeated: Problem[] = [];
  const open: Map<string, number>[] = [];
  let previous = '';
  for (const [token, line] of tokensOf(text)) {
    if (token === '{' || token === '[') open.push(new Map());
    else if (token === '}' || token === ']') open.pop();
    else if (token === ':') {
      const key = /^["']/.test(previous) ? JSON5.parse<string>(previous) : previous;
      const earlier = open.at(-1)?.get(key);
      const message = `"${key}" is written twice, so the one on line ${earlier} is ignored. Merge them, or remove one`;
      if (earlier) repeated.push({ place: `line ${line}`, message });
      open.at(-1)?.set(key, line);
    }
    if (open.length > MAX_JSON_DEPTH) {
      return { repeated, tooDeep: { place: `line ${line}`, message: `is nested more than ${MAX_JSON_DEPTH} deep` } };
    }
    previous = token;
  }
  return { repeated };
}
