import { letOthersRun } from 'ccr-router/plugin-api';
import { TextCursor } from './cursor.js';
import { TagNesting } from './nesting.js';
import type { CallParser, WrittenCall, WrittenParameter } from './written-call.js';

interface TagGrammar {
  /** Captures the tool's name. */
  call: RegExp;
  /** Captures the key, and then whether the value is a string, if the format states that. */
  value: RegExp;
  /** The name of the element that holds a value. */
  valueTag: string;
  callEnd: RegExp;
  /** Whether a value has a line break on each side that is not part of it, as in Qwen's format. */
  padded?: boolean;
}

/** Creates a parser for tool calls whose values are between tags, without quotes or escapes. */
export function createTaggedSyntax(grammar: TagGrammar): { parse: CallParser; valueTag: string } {
  const parse: CallParser = async (body) => {
    const cursor = new TextCursor(body);
    const calls: WrittenCall[] = [];
    while (!cursor.done) {
      const name = cursor.match(grammar.call)?.[1];
      const input = name && (await readParameters(cursor, grammar));
      if (!name || !input) return undefined;
      calls.push({ name, input });
    }
    return calls;
  };
  return { parse, valueTag: grammar.valueTag };
}

async function readParameters(
  cursor: TextCursor,
  { value, valueTag, callEnd, padded }: TagGrammar,
): Promise<WrittenParameter[] | undefined> {
  const found: WrittenParameter[] = [];
  while (!cursor.match(callEnd)) {
    await letOthersRun();
    const [, key, isString] = cursor.match(value) ?? [];
    const nesting = new TagNesting(valueTag, 1);
    const text = key && cursor.readUntil(nesting.tags, (tag) => nesting.count(tag) === 0);
    if (!key || text === undefined) return undefined;
    found.push({
      key,
      text: padded ? text.replace(/^\r?\n|\r?\n$/g, '') : text,
      isString: isString ? isString === 'true' : undefined,
    });
  }
  return found;
}
