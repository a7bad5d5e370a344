import type { Parameter, Parser, WrittenCall } from './call.js';
import { Cursor } from './cursor.js';

interface Grammar {
  /** Captures the tool's name. */
  call: RegExp;
  /** Captures the key, and whether the value is a string if the format says. */
  value: RegExp;
  valueEnd: RegExp;
  callEnd: RegExp;
  /** A value has a line break on each side, which is not part of it. */
  padded?: boolean;
}

/** Calls whose values stand between tags, without quotes or escapes. */
export function tagged(grammar: Grammar): Parser {
  return (body) => {
    const cursor = new Cursor(body);
    const calls: WrittenCall[] = [];
    while (!cursor.done) {
      const name = cursor.match(grammar.call)?.[1];
      const input = name && parameters(cursor, grammar);
      if (!name || !input) return undefined;
      calls.push({ name, input });
    }
    return calls;
  };
}

function parameters(cursor: Cursor, { value, valueEnd, callEnd, padded }: Grammar): Parameter[] | undefined {
  const found: Parameter[] = [];
  while (!cursor.match(callEnd)) {
    const [, key, isString] = cursor.match(value) ?? [];
    const text = key && cursor.until(valueEnd);
    if (!key || text === undefined) return undefined;
    found.push({
      key,
      text: padded ? text.replace(/^\r?\n|\r?\n$/g, '') : text,
      isString: isString ? isString === 'true' : undefined,
    });
  }
  return found;
}
