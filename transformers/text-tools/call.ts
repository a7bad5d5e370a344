import { isObject, parseJson, type Tool } from 'ccr-router';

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

/** Reads the text between a format's markers. It gives `undefined` unless all of that text is calls. */
export type Parser = (body: string) => WrittenCall[] | undefined;

export function allOrNone<T>(items: (T | undefined)[]): T[] | undefined {
  return items.every((item) => item !== undefined) ? items : undefined;
}

export function argumentsOf({ input }: WrittenCall, { input_schema }: Tool): string {
  if (typeof input === 'string') return input;
  const properties = isObject(input_schema?.properties) ? input_schema.properties : {};
  const fields = input.map(({ key, text, isString = takesString(properties[key]) }) => {
    const json = text.trim().replace(/^(?:True|False)$/, (word) => word.toLowerCase());
    return `${JSON.stringify(key)}:${isString || parseJson(json) === undefined ? JSON.stringify(text) : json}`;
  });
  return `{${fields.join(',')}}`;
}

function takesString(schema: unknown): boolean {
  if (!isObject(schema)) return true;
  if (schema.type) return [schema.type].flat().includes('string');
  if (Array.isArray(schema.enum)) return schema.enum.some((value) => typeof value === 'string');
  const choices = schema.anyOf ?? schema.oneOf;
  return Array.isArray(choices) ? choices.some(takesString) : !schema.$ref && !schema.properties;
}
