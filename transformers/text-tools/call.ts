import { isObject, type Tool } from 'ccr-router/plugin-api';
import { parseExact } from '../common/exact-json.js';

export interface Parameter {
  key: string;
  text: string;
  /** Set where the format says so itself. Otherwise the tool's schema decides. */
  isString?: boolean;
}

export interface WrittenCall {
  name: string;
  /** JSON text, which may need repair, or values without types. */
  input: string | Parameter[];
}

export type Calls = WrittenCall[] | undefined;

/** Reads the text between a format's markers. It gives `undefined` unless all of that text is calls. */
export type Parser = (body: string) => Calls | Promise<Calls>;

export async function argumentsOf({ input }: WrittenCall, { input_schema }: Tool): Promise<string> {
  if (typeof input === 'string') return input;
  const properties = isObject(input_schema?.properties) ? input_schema.properties : {};
  const fields: string[] = [];
  for (const { key, text, isString = takesString(properties[key]) } of input) {
    const json = text.trim().replace(/^(?:True|False)$/, (word) => word.toLowerCase());
    const isJson = !isString && (await parseExact(json)) !== undefined;
    fields.push(`${JSON.stringify(key)}:${isJson ? json : JSON.stringify(text)}`);
  }
  return `{${fields.join(',')}}`;
}

function takesString(schema: unknown): boolean {
  if (!isObject(schema)) return true;
  if (schema.type) return [schema.type].flat().includes('string');
  if (Array.isArray(schema.enum)) return schema.enum.some((value) => typeof value === 'string');
  const choices = schema.anyOf ?? schema.oneOf;
  return Array.isArray(choices) ? choices.some(takesString) : !schema.$ref && !schema.properties;
}
