// MiniMax M3 writes each argument as an element of that name, with nested elements for an object and `<item>` elements
// for a list. A token comes before every tag, so values need no escapes.

import { letOthersRun } from 'ccr-router/plugin-api';
import { MAX_DEPTH } from '../../common/lexer.js';
import { MarkerNesting } from '../nesting.js';
import type { BodySyntax, WrittenCall, WrittenParameter } from '../written-call.js';
import { TextCursor } from './cursor.js';

export const MINIMAX_TOKEN = ']<]minimax[>[';

interface Element {
  key: string;
  text: string;
  children: Element[];
}

export const minimaxM3: BodySyntax = {
  createNesting: () => new MarkerNesting(`${MINIMAX_TOKEN}<invoke `, `${MINIMAX_TOKEN}</invoke>`),
  async parse(body) {
    const cursor = new TextCursor(body);
    const calls: WrittenCall[] = [];
    while (!cursor.done) {
      const name = cursor.match(/^\]<\]minimax\[>\[<invoke name="([^"]+)">/)?.[1];
      const invoke = name && (await readElement(cursor, 'invoke', 0));
      if (!name || !invoke || invoke.text.trim()) return undefined;
      calls.push({ name, input: invoke.children.map(toParameter) });
    }
    return calls;
  },
};

/** Reads the rest of an element whose opening tag has been consumed. */
async function readElement(cursor: TextCursor, key: string, depth: number): Promise<Element | undefined> {
  if (depth > MAX_DEPTH) throw new RangeError('too deep');
  const element: Element = { key, text: '', children: [] };
  for (;;) {
    await letOthersRun();
    const text = cursor.readThrough(MINIMAX_TOKEN);
    const [, slash, tag] = cursor.match(/^<(\/?)([^<>"]+)>/) ?? [];
    if (text === undefined || !tag) return undefined;
    element.text += text;
    if (slash) return tag === key && !(element.children.length > 0 && element.text.trim()) ? element : undefined;
    const child = await readElement(cursor, tag, depth + 1);
    if (!child) return undefined;
    element.children.push(child);
  }
}

function toParameter(element: Element): WrittenParameter {
  const { key, text, children } = element;
  return children.length === 0 ? { key, text } : { key, text: JSON.stringify(toValue(element)), isString: false };
}

/** Nested values are left as strings, and `tool-repair` gives them the schema's types. */
function toValue({ text, children }: Element): unknown {
  if (children.length === 0) return text;
  if (children.every(({ key }) => key === 'item')) return children.map(toValue);
  return Object.fromEntries(children.map((child) => [child.key, toValue(child)]));
}
