import { isObject, parseJson } from 'ccr-router';
import { allOrNone, type Parser, type WrittenCall } from './call.js';

const NAME_KEYS = ['name', 'tool', 'tool_name'];
const INPUT_KEYS = ['arguments', 'parameters', 'input', 'args'];
const LOOSE_START = new RegExp(
  String.raw`^\{\s*["']?name["']?\s*:\s*["']([\w.-]+)["']\s*,\s*["']?(?:${INPUT_KEYS.join('|')})["']?\s*:`,
);

export function unfenced(body: string): string {
  const text = body.trim();
  return text.startsWith('```') && text.endsWith('```')
    ? text
        .slice(0, -3)
        .replace(/^```\w*/, '')
        .trim()
    : text;
}

/** Valid JSON that names a tool and gives its arguments, or a list of such. */
export const strictJsonCalls: Parser = (body) => allOrNone([parseJson(body)].flat().map(callOf));

/** Between markers the intent is plain, so arguments may be missing, or broken and left to `tool-repair`. */
export const jsonCalls: Parser = (body) => {
  const text = unfenced(body);
  const value = parseJson(text);
  if (isObject(value) && Object.keys(value).length === 1 && typeof value.name === 'string') {
    return [{ name: value.name, input: '{}' }];
  }
  if (value !== undefined) return allOrNone([value].flat().map(callOf));
  const [start, name] = LOOSE_START.exec(text) ?? [];
  if (!start || !name || !text.endsWith('}')) return undefined;
  const input = text.slice(start.length, -1).trim().replace(/,$/, '').trimEnd();
  return input.endsWith('}') ? [{ name, input }] : undefined;
};

function callOf(value: unknown): WrittenCall | undefined {
  if (!isObject(value)) return undefined;
  const call = isObject(value.function) ? value.function : value;
  const [name, input] = [NAME_KEYS, INPUT_KEYS].map((keys) => keys.map((key) => call[key]).find(Boolean));
  if (typeof name !== 'string' || input === undefined) return undefined;
  return { name, input: typeof input === 'string' ? input : JSON.stringify(input) };
}

/** A name, which `start` captures, and then the arguments as JSON. */
export function namedJson(start: RegExp, end = ''): Parser {
  return (body) => {
    const text = body.trim();
    const [head, name] = start.exec(text) ?? [];
    if (!head || !name || !text.endsWith(end)) return undefined;
    const input = unfenced(text.slice(head.length, text.length - end.length));
    return input === '' || input.endsWith('}') ? [{ name, input: input || '{}' }] : undefined;
  };
}

/** Calls that each stand between two markers. */
export function section(begin: string, end: string, start: RegExp): Parser {
  return (body) => {
    const [before = '', ...calls] = body.split(begin);
    return before.trim() ? undefined : allOrNone(calls.map(namedJson(start, end)))?.flat();
  };
}
