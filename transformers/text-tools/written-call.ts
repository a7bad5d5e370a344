import { isObject, type Tool } from 'ccr-router/plugin-api';
import { runWithinLimits } from '../common/lexer.js';
import { repairJson, repairSyntax } from '../common/syntax.js';
import type { Nesting } from './nesting.js';

export interface WrittenParameter {
  key: string;
  text: string;
  /** Set if the format states the value's type. Otherwise the tool's schema decides. */
  isString?: boolean;
}

/** A tool call that a model wrote as text. */
export interface WrittenCall {
  name: string;
  /** Either JSON text, which may need repair, or a list of untyped values. */
  input: string | WrittenParameter[];
  /** The repairs that were needed to find the name and the input. */
  repairs?: string[];
}

export type ParsedCalls = WrittenCall[] | undefined;

/** Parses the text between a format's markers. Returns `undefined` unless all of that text consists of tool calls. */
export type CallParser = (body: string) => ParsedCalls | Promise<ParsedCalls>;

/** How the text between a format's markers is written. */
export interface BodySyntax {
  parse: CallParser;
  /** Creates the tracker of the body's values. Without it, they are JSON or Python literals. */
  createNesting?: () => Nesting;
}

interface EncodedArguments {
  json: string;
  /** What the trace should say. It never quotes the arguments. */
  notes: string[];
}

/**
 * Resolves to the tool call's arguments as JSON text. Text that cannot be repaired is passed on, as in a native call,
 * so that the client answers the model with an error.
 */
export async function encodeArguments({ input, repairs = [] }: WrittenCall, tool: Tool): Promise<EncodedArguments> {
  if (typeof input !== 'string') return encodeParameters(input, tool);
  const repaired = await runWithinLimits(() => repairSyntax(input));
  if (!repaired) return { json: input, notes: ['could not read the arguments, and passed them on as written'] };
  return { json: repaired.json, notes: [...repairs, ...repaired.repairs] };
}

/** Untyped values get their types from the tool's schema. */
async function encodeParameters(parameters: WrittenParameter[], { input_schema }: Tool): Promise<EncodedArguments> {
  const properties = isObject(input_schema?.properties) ? input_schema.properties : {};
  const fields: string[] = [];
  const notes: string[] = [];
  for (const { key, text, isString = acceptsString(properties[key]) } of parameters) {
    const typed = isString ? undefined : await repairJson(text.trim() || toEmptyValue(properties[key]));
    fields.push(`${JSON.stringify(key)}:${typed?.json ?? JSON.stringify(text)}`);
    notes.push(...(typed?.repairs ?? []));
  }
  return { json: `{${fields.join(',')}}`, notes };
}

/** MiniMax M3 writes an empty list as an empty element. */
function toEmptyValue(schema: unknown): string {
  return isObject(schema) && schema.type === 'array' ? '[]' : '';
}

function acceptsString(schema: unknown): boolean {
  if (!isObject(schema)) return true;
  if (schema.type) return [schema.type].flat().includes('string');
  if (Array.isArray(schema.enum)) return schema.enum.some((value) => typeof value === 'string');
  const choices = schema.anyOf ?? schema.oneOf;
  return Array.isArray(choices) ? choices.some(acceptsString) : !schema.$ref && !schema.properties;
}
