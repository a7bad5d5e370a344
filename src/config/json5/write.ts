// Writes JSON5. An edit replaces only a range of the text, so that the user's comments and formatting are kept.
import { type MemberNode, type ObjectNode, parse } from '@humanwhocodes/momoa';
import { detectLineEnding } from '../save.js';
import { findStrings, replaceList } from './list.js';
import {
  findCommaAfter,
  getEnd,
  getIndent,
  getStart,
  getText,
  type Json5Source,
  listCommentsBetween,
} from './source.js';

/** A value that an edit can write. */
export type Setting = string | Setting[] | { [key: string]: Setting };

/** Formats a value as one line of JSON5. The result is ASCII, so it fits any file encoding. */
export function toJson5Literal(value: Setting, quotesKeys = false): string {
  if (typeof value === 'string') {
    return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  }
  if (Array.isArray(value)) return `[${value.map((item) => toJson5Literal(item, quotesKeys)).join(', ')}]`;
  const members = Object.entries(value).map(([key, item]) => formatMember(key, item, quotesKeys));
  return members.length > 0 ? `{ ${members.join(', ')} }` : '{}';
}

export function formatMember(key: string, value: Setting, quotesKeys = false): string {
  const name = quotesKeys || !/^[a-z_$][\w$]*$/i.test(key) ? toJson5Literal(key) : key;
  return `${name}: ${toJson5Literal(value, quotesKeys)}`;
}

/** Returns the text with the member at a path of keys set to `value`, or removed if `value` is undefined. */
export function editJson5(text: string, keys: string[], value: Setting | undefined): string {
  const { body, tokens = [] } = parse(text, { mode: 'json5', tokens: true });
  return body.type === 'Object' ? setMember({ text, tokens }, body, keys, value) : text;
}

const getMemberName = ({ name }: MemberNode): string => (name.type === 'String' ? name.value : name.name);

function setMember(source: Json5Source, object: ObjectNode, [key = '', ...rest]: string[], value?: Setting): string {
  const member = object.members.findLast((candidate) => getMemberName(candidate) === key);
  if (member?.value.type === 'Object' && rest.length > 0) return setMember(source, member.value, rest, value);
  if (value === undefined) return member ? removeMember(source, member) : source.text;
  if (member) return replaceValue(source, member, value);

  // If the file quotes all of its keys, quote the new key too, so that plain JSON stays valid JSON.
  const quotesKeys =
    source.tokens.some(({ type }) => type === 'String') && !source.tokens.some(({ type }) => type === 'Identifier');
  const nested = rest.reduceRight<Setting>((inner, name) => ({ [name]: inner }), value);
  return appendMember(source, object, formatMember(key, nested, quotesKeys));
}

function replaceValue(source: Json5Source, member: MemberNode, value: Setting): string {
  const strings = findStrings(member);
  if (strings && Array.isArray(value) && value.every((item) => typeof item === 'string')) {
    const items = value.map((item) => ({ value: item, literal: toJson5Literal(item) }));
    return replaceList(source, member, strings, items);
  }
  const [from, to] = [getStart(member.value), getEnd(member.value)];
  const comments = listCommentsBetween(source, from, to).map((comment) => getText(source, comment));
  const newLine = detectLineEnding(source.text) + getIndent(source.text, getStart(member));
  const valueText = [...comments, toJson5Literal(value)].join(`${newLine}  `);
  return source.text.slice(0, from) + valueText + source.text.slice(to);
}

function appendMember(source: Json5Source, object: ObjectNode, entry: string): string {
  const { text } = source;
  const last = object.members.at(-1);
  const close = getEnd(object) - 1;
  const end = text.slice(0, close).trimEnd().length;
  const trailingComma = last && findCommaAfter(source, last);
  const head =
    last && !trailingComma ? `${text.slice(0, getEnd(last))},${text.slice(getEnd(last), end)}` : text.slice(0, end);
  const indent = last ? getIndent(text, getStart(last)) : `${getIndent(text, close)}  `;
  // The entry gets its own line if the closing brace has one.
  const gap = /[\r\n]/.test(text.slice(end, close)) ? detectLineEnding(text) + indent : ' ';
  return `${head}${gap}${entry}${trailingComma ? ',' : ''}${end === close && !last ? ' ' : ''}${text.slice(end)}`;
}

function removeMember(source: Json5Source, member: MemberNode): string {
  const { text } = source;
  const [from, to] = [getStart(member), getEnd(findCommaAfter(source, member) ?? member)];
  const newLine = detectLineEnding(text) + getIndent(text, from);
  const comments = listCommentsBetween(source, from, to).map((comment) => getText(source, comment) + newLine);
  const before = text.slice(0, from) + comments.join('');
  const after = text.slice(to).replace(/^[ \t]+/, '');
  // If nothing follows the member on its line, remove the indent and line break before it, to leave no blank line.
  return (/^[\r\n]/.test(after) ? before.replace(/(\r\n|\r|\n|(?<![ \t]))[ \t]*$/, '') : before) + after;
}
