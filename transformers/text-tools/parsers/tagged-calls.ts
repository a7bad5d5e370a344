import { letOthersRun } from 'ccr-router/plugin-api';
import { MarkerNesting, TagNesting } from '../nesting.js';
import type { BodySyntax, CallParser, WrittenCall, WrittenParameter } from '../written-call.js';
import { TextCursor } from './cursor.js';

interface TagGrammar {
  /** Captures the tool's name. */
  call: RegExp;
  /** Captures the key, and then `true` or `string` for a string, if the format states the value's type. */
  value: RegExp;
  /** The name of the element that holds a value, or the markers around a value if it is not such an element. */
  valueTag: string | { opening: string; closing: string };
  callEnd: RegExp;
  /** Whether a value has a line break on each side that is not part of it, as in Qwen's format. */
  padded?: boolean;
}

/** Creates a parser for tool calls whose values are between tags, without quotes or escapes. */
export function createTaggedSyntax(grammar: TagGrammar): BodySyntax {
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
  const { valueTag } = grammar;
  return {
    parse,
    createNesting: () =>
      typeof valueTag === 'string' ? new TagNesting(valueTag) : new MarkerNesting(valueTag.opening, valueTag.closing),
  };
}

async function readParameters(
  cursor: TextCursor,
  { value, valueTag, callEnd, padded }: TagGrammar,
): Promise<WrittenParameter[] | undefined> {
  const found: WrittenParameter[] = [];
  while (!cursor.match(callEnd)) {
    await letOthersRun();
    const [, key, type] = cursor.match(value) ?? [];
    const text = key && readValue(cursor, valueTag);
    if (!key || text === undefined) return undefined;
    found.push({
      key,
      text: padded ? text.replace(/^\r?\n|\r?\n$/g, '') : text,
      isString: type ? type === 'true' || type === 'string' : undefined,
    });
  }
  return found;
}

function readValue(cursor: TextCursor, valueTag: TagGrammar['valueTag']): string | undefined {
  if (typeof valueTag !== 'string') return cursor.readThrough(valueTag.closing);
  const nesting = new TagNesting(valueTag, 1);
  return cursor.readUntil(nesting.tags, (tag) => nesting.count(tag) === 0);
}
