// Rewrites a JSON5 list of strings so that each comment stays with its item. A comment belongs to the item that it
// follows on the same line, or else to the next item. An item that is removed stays as a comment if it had any.
import type { MemberNode, StringNode, Token } from '@humanwhocodes/momoa';
import { detectLineEnding } from '../save.js';
import {
  findCommaAfter,
  getEnd,
  getIndent,
  getStart,
  getText,
  isComment,
  type Json5Source,
  listCommentsBetween,
} from './source.js';

export interface ListItem {
  value: string;
  /** The value as JSON5, with its quotes. */
  literal: string;
}

interface CommentedItem extends ListItem {
  /** The comments on the lines above it. */
  above: string[];
  /** The comments before and after it on its own line. */
  before: string[];
  after: string[];
}

interface CommentedList {
  /** The comments that end the line of the opening bracket. */
  header: string[];
  items: CommentedItem[];
  /** The comments on the lines below the last item. */
  footer: string[];
}

const LINE_BREAK = /[\r\n\u2028\u2029]/;

/** Returns the strings of a member that is a string or a list of strings. */
export function findStrings({ value }: MemberNode): StringNode[] | undefined {
  const nodes = value.type === 'Array' ? value.elements.map((element) => element.value) : [value];
  return nodes.every((node) => node.type === 'String') ? nodes : undefined;
}

/** Returns the text with a list of `wanted` as the member's value. `nodes` are the strings that it has now. */
export function replaceList(source: Json5Source, member: MemberNode, nodes: StringNode[], wanted: ListItem[]): string {
  const { text } = source;
  const [from, to] = [getStart(member.value), getEnd(member.value)];
  const list = readList(source, member, nodes);
  const outside = findOutsideComments(source, member, nodes, wanted);
  list.items.at(-1)?.after.push(...outside.map((comment) => getText(source, comment)));

  const removed = [...list.items];
  const items = wanted.map((item): CommentedItem => {
    const index = removed.findIndex((old) => isSameValue(old, item));
    const [old] = index < 0 ? [] : removed.splice(index, 1);
    return old?.value === item.value ? old : { above: [], before: [], after: [], ...old, ...item };
  });
  const changed = { header: list.header, items, footer: [...list.footer, ...removed.flatMap(commentOut)] };

  const last = nodes.at(-1);
  const wasOneLine = !LINE_BREAK.test(text.slice(from, to));
  const fitsOneLine = wasOneLine && outside.length === 0 && changed.header.length + changed.footer.length === 0;
  const hasTrailingComma = wasOneLine || (last !== undefined && findCommaAfter(source, last) !== undefined);
  const newLine = detectLineEnding(text) + getIndent(text, getStart(member));
  const listText = fitsOneLine
    ? `[${items.map(({ before, literal, after }) => [...before, literal, ...after].join(' ')).join(', ')}]`
    : formatLines(changed, newLine, findIndentStep(source, member, nodes), hasTrailingComma);

  const rest = outside.reduceRight(
    (kept, comment) =>
      kept.slice(0, getStart(comment)).trimEnd() + kept.slice(getStart(comment) + getText(source, comment).length),
    text,
  );
  return text.slice(0, from) + listText + rest.slice(to);
}

/** Spaces are ignored, so that "provider, model" keeps its comments when it is typed without one. */
function isSameValue(a: { value: string }, b: { value: string }): boolean {
  return a.value.replace(/\s/g, '') === b.value.replace(/\s/g, '');
}

function isOnOneLine({ text }: Json5Source, from: number, to: number): boolean {
  return !LINE_BREAK.test(text.slice(from, to));
}

function readList(source: Json5Source, { value }: MemberNode, nodes: StringNode[]): CommentedList {
  const items = nodes.map(
    (node): CommentedItem => ({ value: node.value, literal: getText(source, node), above: [], before: [], after: [] }),
  );
  const list: CommentedList = { header: [], items, footer: [] };
  for (const comment of listCommentsBetween(source, getStart(value), getEnd(value))) {
    const index = nodes.filter((node) => getEnd(node) <= getStart(comment)).length;
    const [previous, next] = [nodes[index - 1], nodes[index]];
    const followsPrevious = isOnOneLine(source, previous ? getEnd(previous) : getStart(value), getStart(comment));
    const precedesNext =
      next && comment.type === 'BlockComment' && isOnOneLine(source, getStart(comment), getStart(next));
    // Between two items on one line, the comma says whose the comment is.
    const comma = previous && findCommaAfter(source, previous);
    const isBeforeComma = comma && getStart(comment) < getStart(comma);

    let owner = items[index]?.above ?? list.footer;
    if (followsPrevious && (isBeforeComma || !precedesNext)) owner = items[index - 1]?.after ?? list.header;
    else if (precedesNext) owner = items[index]?.before ?? owner;
    owner.push(getText(source, comment));
  }
  return list;
}

/**
 * Returns the comments that follow the whole value, if they end a line on which the last item is alone. When a role's
 * only target is replaced they are left in place, since they may as well be about the role.
 */
function findOutsideComments(
  source: Json5Source,
  member: MemberNode,
  nodes: StringNode[],
  wanted: ListItem[],
): Token[] {
  const [last, previous] = [nodes.at(-1), nodes.at(-2)];
  if (!last) return [];
  const isItsOwn = previous
    ? !isOnOneLine(source, getEnd(previous), getStart(last))
    : wanted.some((item) => isSameValue(item, last));
  const restOfLine = source.tokens.filter(
    (token) => getStart(token) >= getEnd(member) && isOnOneLine(source, getEnd(last), getStart(token)),
  );
  const endsLine = restOfLine.every((token) => isComment(token) || token.type === 'Comma');
  return isItsOwn && endsLine ? restOfLine.filter(isComment) : [];
}

function commentOut({ above, before, literal, after }: CommentedItem): string[] {
  if (above.length + before.length + after.length === 0) return [];
  const line = [...before, `${literal},`, ...after].join(' ');
  return [...above, ...line.split(/\r\n|[\r\n\u2028\u2029]/).map((part) => `// ${part}`)];
}

/** Returns how much further than the member its items are indented. */
function findIndentStep({ text }: Json5Source, member: MemberNode, [first]: StringNode[]): string {
  const outer = getIndent(text, getStart(member));
  const step = first ? getIndent(text, getStart(first)).slice(outer.length) : '';
  return step || (outer.includes('\t') ? '\t' : '  ');
}

function formatLines(list: CommentedList, newLine: string, step: string, hasTrailingComma: boolean): string {
  const lines = list.items.flatMap(({ above, before, literal, after }, index) => {
    const comma = hasTrailingComma || index < list.items.length - 1 ? ',' : '';
    return [...above, [...before, literal + comma, ...after].join(' ')];
  });
  const body = [...lines, ...list.footer].map((line) => newLine + step + line).join('');
  return `${['[', ...list.header].join(' ')}${body}${newLine}]`;
}
