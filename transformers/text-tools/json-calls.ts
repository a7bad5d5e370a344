import { isObject, letOthersRun } from 'ccr-router/plugin-api';
import { parseExact, stringifyExact, toPlainValue } from '../common/exact-json.js';
import { TextCursor } from './cursor.js';
import type { CallParser, ParsedCalls, WrittenCall } from './written-call.js';

const NAME_KEYS = ['name', 'tool', 'tool_name'];
const INPUT_KEYS = ['arguments', 'parameters', 'input', 'args'];
/** Matches `{"name": "Tool", "arguments":` with any quoting, and captures the tool's name. */
const LOOSE_START = new RegExp(
  String.raw`^\{\s*["']?name["']?\s*:\s*["']([\w.-]+)["']\s*,\s*["']?(?:${INPUT_KEYS.join('|')})["']?\s*:`,
);

export function stripCodeFence(body: string): string {
  const text = body.trim();
  return text.startsWith('```') && text.endsWith('```')
    ? text
        .slice(0, -3)
        .replace(/^```\w*/, '')
        .trim()
    : text;
}

/** Accepts only valid JSON: an object with a tool's name and arguments, or a list of such objects. */
export const parseStrictJsonCalls: CallParser = async (body) => toWrittenCalls(await parseExact(body));

/**
 * Parses JSON between markers. The markers show that a tool call is meant, so the arguments may be missing or
 * malformed. Malformed arguments are left to `tool-repair`.
 */
export const parseJsonCalls: CallParser = async (body) => {
  const text = stripCodeFence(body);
  const value = await parseExact(text);
  if (isObject(value) && Object.keys(value).length === 1 && typeof value.name === 'string') {
    return [{ name: value.name, input: '{}' }];
  }
  if (value !== undefined) return toWrittenCalls(value);
  const [start, name] = LOOSE_START.exec(text) ?? [];
  if (!start || !name || !text.endsWith('}')) return undefined;
  const input = text.slice(start.length, -1).trim().replace(/,$/, '').trimEnd();
  return input.endsWith('}') ? [{ name, input }] : undefined;
};

function requireAll<T>(items: (T | undefined)[]): T[] | undefined {
  return items.every((item) => item !== undefined) ? items : undefined;
}

function toWrittenCalls(value: unknown): ParsedCalls {
  return requireAll([value].flat().map(toWrittenCall));
}

function toWrittenCall(value: unknown): WrittenCall | undefined {
  if (!isObject(value)) return undefined;
  const call = isObject(value.function) ? value.function : value;
  const [name, input] = [NAME_KEYS, INPUT_KEYS].map((keys) => keys.map((key) => call[key]).find(Boolean));
  if (typeof name !== 'string') return undefined;
  if (isObject(input)) return { name, input: stringifyExact(input) };
  const encoded = toPlainValue(input);
  return typeof encoded === 'string' ? { name, input: encoded } : undefined;
}

/** Creates a parser for a tool's name, which `start` captures, followed by the arguments as JSON and then `end`. */
export function createNamedJsonParser(start: RegExp, end = ''): (body: string) => ParsedCalls {
  return (body) => {
    const text = body.trim();
    const [head, name] = start.exec(text) ?? [];
    if (!head || !name || !text.endsWith(end)) return undefined;
    const input = stripCodeFence(text.slice(head.length, text.length - end.length));
    return input === '' || input.endsWith('}') ? [{ name, input: input || '{}' }] : undefined;
  };
}

/** Creates a parser for a series of tool calls, each between `begin` and `end`. `start` captures the tool's name. */
export function createSectionParser(begin: RegExp, end: RegExp, start: RegExp): CallParser {
  const first = new RegExp(`^${begin.source}`);
  // A value may contain the end marker too, so the marker counts only before the next tool call or at the end.
  const last = new RegExp(String.raw`${end.source}(?=\s*(?:${begin.source}|$))`, 'g');
  return async (body) => {
    const cursor = new TextCursor(body);
    const calls: ParsedCalls[] = [];
    while (!cursor.done) {
      const call = cursor.match(first) && cursor.readUntil(last);
      if (!call) return undefined;
      calls.push(createNamedJsonParser(start)(call));
      await letOthersRun();
    }
    return requireAll(calls)?.flat();
  };
}
