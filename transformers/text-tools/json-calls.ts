import { isObject, letOthersRun } from 'ccr-router/plugin-api';
import { approximate, parseExact, stringifyExact } from '../common/exact-json.js';
import type { Calls, Parser, WrittenCall } from './call.js';
import { Cursor } from './cursor.js';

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
export const strictJsonCalls: Parser = async (body) => callsIn(await parseExact(body));

/** Between markers the intent is plain, so arguments may be missing, or broken and left to `tool-repair`. */
export const jsonCalls: Parser = async (body) => {
  const text = unfenced(body);
  const value = await parseExact(text);
  if (isObject(value) && Object.keys(value).length === 1 && typeof value.name === 'string') {
    return [{ name: value.name, input: '{}' }];
  }
  if (value !== undefined) return callsIn(value);
  const [start, name] = LOOSE_START.exec(text) ?? [];
  if (!start || !name || !text.endsWith('}')) return undefined;
  const input = text.slice(start.length, -1).trim().replace(/,$/, '').trimEnd();
  return input.endsWith('}') ? [{ name, input }] : undefined;
};

function allOrNone<T>(items: (T | undefined)[]): T[] | undefined {
  return items.every((item) => item !== undefined) ? items : undefined;
}

function callsIn(value: unknown): Calls {
  return allOrNone([value].flat().map(callOf));
}

function callOf(value: unknown): WrittenCall | undefined {
  if (!isObject(value)) return undefined;
  const call = isObject(value.function) ? value.function : value;
  const [name, input] = [NAME_KEYS, INPUT_KEYS].map((keys) => keys.map((key) => call[key]).find(Boolean));
  if (typeof name !== 'string') return undefined;
  if (isObject(input)) return { name, input: stringifyExact(input) };
  const encoded = approximate(input);
  return typeof encoded === 'string' ? { name, input: encoded } : undefined;
}

/** A name, which `start` captures, and then the arguments as JSON. */
export function namedJson(start: RegExp, end = ''): (body: string) => Calls {
  return (body) => {
    const text = body.trim();
    const [head, name] = start.exec(text) ?? [];
    if (!head || !name || !text.endsWith(end)) return undefined;
    const input = unfenced(text.slice(head.length, text.length - end.length));
    return input === '' || input.endsWith('}') ? [{ name, input: input || '{}' }] : undefined;
  };
}

/** Calls that each stand between two markers. */
export function section(begin: RegExp, end: RegExp, start: RegExp): Parser {
  const first = new RegExp(`^${begin.source}`);
  // A value may hold the end marker too.
  const last = new RegExp(String.raw`${end.source}(?=\s*(?:${begin.source}|$))`, 'g');
  return async (body) => {
    const cursor = new Cursor(body);
    const calls: Calls[] = [];
    while (!cursor.done) {
      const call = cursor.match(first) && cursor.until(last);
      if (!call) return undefined;
      calls.push(namedJson(start)(call));
      await letOthersRun();
    }
    return allOrNone(calls)?.flat();
  };
}
