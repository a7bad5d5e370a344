import { letOthersRun } from 'ccr-router/plugin-api';
import type { Parameter, Parser, WrittenCall } from './call.js';
import { Cursor } from './cursor.js';
import { TagNesting } from './nesting.js';

interface Grammar {
  /** Captures the tool's name. */
  call: RegExp;
  /** Captures the key, and whether the value is a string if the format says. */
  value: RegExp;
  /** The name of the element that holds a value. */
  valueTag: string;
  callEnd: RegExp;
  /** A value has a line break on each side, which is not part of it. */
  padded?: boolean;
}

/** Calls whose values stand between tags, without quotes or escapes. */
export function tagged(grammar: Grammar): { parse: Parser; valueTag: string } {
  const parse: Parser = async (body) => {
    const cursor = new Cursor(body);
    const calls: WrittenCall[] = [];
    while (!cursor.done) {
      const name = cursor.match(grammar.call)?.[1];
      const input = name && (await parameters(cursor, grammar));
      if (!name || !input) return undefined;
      calls.push({ name, input });
    }
    return calls;
  };
  return { parse, valueTag: grammar.valueTag };
}

async function parameters(
  cursor: Cursor,
  { value, valueTag, callEnd, padded }: Grammar,
): Promise<Parameter[] | undefined> {
  const found: Parameter[] = [];
  while (!cursor.match(callEnd)) {
    await letOthersRun();
    const [, key, isString] = cursor.match(value) ?? [];
    const nesting = new TagNesting(valueTag, 1);
    const text = key && cursor.until(nesting.tags, (tag) => nesting.count(tag) === 0);
    if (!key || text === undefined) return undefined;
    found.push({
      key,
      text: padded ? text.replace(/^\r?\n|\r?\n$/g, '') : text,
      isString: isString ? isString === 'true' : undefined,
    });
  }
  return found;
}
