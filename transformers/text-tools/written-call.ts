import { isObject, type Tool } from 'ccr-router/plugin-api';
import { parseExact } from '../common/exact-json.js';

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
}

export type ParsedCalls = WrittenCall[] | undefined;

/** Parses the text between a format's markers. Returns `undefined` unless all of that text consists of tool calls. */
export type CallParser = (body: string) => ParsedCalls | Promise<ParsedCalls>;

/** Resolves to the tool call's arguments as JSON text. Untyped values get their types from the tool's schema. */
export async function encodeArguments({ input }: WrittenCall, { input_schema }: Tool): Promise<string> {
  if (typeof input === 'string') return input;
  const properties = isObject(input_schema?.properties) ? input_schema.properties : {};
  const fields: string[] = [];
  for (const { key, text, isString = acceptsString(properties[key]) } of input) {
    const json = text.trim().replace(/^(?:True|False)$/, (word) => word.toLowerCase());
    const isJson = !isString && (await parseExact(json)) !== undefined;
    fields.push(`${JSON.stringify(key)}:${isJson ? json : JSON.stringify(text)}`);
  }
  return `{${fields.join(',')}}`;
}

function acceptsString(schema: unknown): boolean {
  if (!isObject(schema)) return true;
  if (schema.type) return [schema.type].flat().includes('string');
  if (Array.isArray(schema.enum)) return schema.enum.some((value) => typeof value === 'string');
  const choices = schema.anyOf ?? schema.oneOf;
  return Array.isArray(choices) ? choices.some(acceptsString) : !schema.$ref && !schema.properties;
}
