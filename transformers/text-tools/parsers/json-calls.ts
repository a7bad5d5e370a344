import { isObject, type JsonObject, letOthersRun } from 'ccr-router/plugin-api';
import { stringifyExact, toPlainValue } from '../../common/exact-json.js';
import { splitLexemes } from '../../common/lexer.js';
import { repairJson, stripCodeFence } from '../../common/syntax.js';
import type { CallParser, ParsedCalls, WrittenCall } from '../written-call.js';
import { TextCursor } from './cursor.js';

const NAME_KEYS = ['name', 'tool', 'tool_name', 'function'];
const INPUT_KEYS = ['arguments', 'parameters', 'input', 'args'];
/** The keys that an object of one or more tool calls may start with. */
export const CALL_KEYS = [...NAME_KEYS, ...INPUT_KEYS, 'type', 'id', 'tool_call_id', 'tool_calls', 'thought'];

const NAME_FIELD = String.raw`["']?name["']?\s*:\s*["']([\w.-]+)["']`;
const INPUT_KEY = String.raw`["']?(?:${INPUT_KEYS.join('|')})["']?\s*:`;
/** The text before and after the arguments, with any quoting, in each order of the keys. One captures the name. */
const ENVELOPES = [
  { start: new RegExp(String.raw`^\{\s*${NAME_FIELD}\s*,\s*${INPUT_KEY}`), end: /,?\s*\}$/ },
  { start: new RegExp(String.raw`^\{\s*${INPUT_KEY}`), end: new RegExp(String.raw`,\s*${NAME_FIELD}\s*,?\s*\}$`) },
];
/** Only this many characters are searched for the end of an envelope, since the search is not anchored at its start. */
const MAX_ENVELOPE_END_LENGTH = 256;

/** Parses JSON that no marker announces. Each tool call must have a name and arguments that can be read. */
export const parseStrictJsonCalls: CallParser = async (body) => {
  const parsed = await repairJson(body);
  return parsed && toWrittenCalls(parsed, false);
};

/**
 * Parses JSON between markers. The markers show that a tool call is meant, so the arguments may be missing or beyond
 * repair.
 */
export const parseJsonCalls: CallParser = async (body) => {
  const text = stripCodeFence(body);
  const parsed =
    (await repairJson(text)) ?? (await repairJson(joinIntoList(text))) ?? (await repairDoubledBraces(text));
  return parsed ? toWrittenCalls(parsed, true) : openEnvelope(text);
};

/** Qwen 2.5's chat template shows a call as `{{"name": …}}`. Models copy both extra braces, or only the first. */
async function repairDoubledBraces(text: string): ReturnType<typeof repairJson> {
  if (!text.startsWith('{{') || !text.endsWith('}}')) return undefined;
  const parsed = (await repairJson(text.slice(1, -1))) ?? (await repairJson(text.slice(1)));
  return parsed && { ...parsed, repairs: [...parsed.repairs, 'removed a doubled brace'] };
}

/** Writes objects that follow one another, as MiniMax M1's tool calls do, as one list. */
function joinIntoList(text: string): string {
  let depth = 0;
  const lexemes = splitLexemes(text).map(({ text: lexeme, spaced }, index) => {
    if (depth === 0 && (lexeme === ',' || lexeme === ';')) return '';
    const separator = depth === 0 && index > 0 ? ',' : spaced ? ' ' : '';
    if (lexeme === '{' || lexeme === '[') depth++;
    if (lexeme === '}' || lexeme === ']') depth--;
    return separator + lexeme;
  });
  return `[${lexemes.join('')}]`;
}

/** Finds the name of a tool call whose arguments are not JSON, and takes the arguments as they are. */
function openEnvelope(text: string): ParsedCalls {
  for (const envelope of ENVELOPES) {
    const start = envelope.start.exec(text);
    const end = envelope.end.exec(text.slice(-MAX_ENVELOPE_END_LENGTH));
    const name = start?.[1] ?? end?.[1];
    if (!start || !end || !name) continue;
    const input = text.slice(start[0].length, -end[0].length).trim();
    if (input.endsWith('}')) return [{ name, input }];
  }
  return undefined;
}

function requireAll<T>(items: (T | undefined)[]): T[] | undefined {
  return items.every((item) => item !== undefined) ? items : undefined;
}

/** Reads a tool call, a list of them, or an object that lists them under `tool_calls`, as xLAM writes it. */
function toWrittenCalls({ value, repairs }: { value: unknown; repairs: string[] }, isMarked: boolean): ParsedCalls {
  const items = isObject(value) && Array.isArray(value.tool_calls) ? value.tool_calls : [value].flat();
  return requireAll(items.map((item) => toWrittenCall(item, isMarked)))?.map((call) => ({ ...call, repairs }));
}

function toWrittenCall(value: unknown, isMarked: boolean): WrittenCall | undefined {
  if (!isObject(value)) return undefined;
  const call = isObject(value.function) ? value.function : value;
  const [name, input] = [NAME_KEYS, INPUT_KEYS].map((keys) => keys.map((key) => call[key]).find(Boolean));
  if (typeof name !== 'string' || (!isMarked && isToolDefinition(call))) return undefined;
  if (isObject(input)) return { name, input: stringifyExact(input) };
  const encoded = toPlainValue(input);
  if (typeof encoded === 'string') return { name, input: encoded };
  // Any other key may be an argument in the wrong place, and the tool must not run without it.
  const hasNoArguments =
    input === undefined && Object.keys(call).every((key) => key === 'name' || INPUT_KEYS.includes(key));
  return isMarked && hasNoArguments ? { name, input: '{}' } : undefined;
}

/** A tool's definition has `name` and `parameters` too, and a model may quote it from its prompt. */
function isToolDefinition({ description, parameters }: JsonObject): boolean {
  if (!isObject(parameters)) return false;
  return description !== undefined || (parameters.type === 'object' && isObject(parameters.properties));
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
