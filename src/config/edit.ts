// Changes a role in the config file. An edit replaces only a range of the text, so that the user's comments and
// formatting are kept.
import { isDeepStrictEqual } from 'node:util';
import { type MemberNode, type Node, type ObjectNode, parse, type Token } from '@humanwhocodes/momoa';
import JSON5 from 'json5';
import { isObject, type JsonObject } from '../base/json.js';
import { ConfigError } from './config-error.js';
import { readSettingsFile, readText } from './files.js';
import type { Role } from './roles.js';
import { detectLineEnding, saveText } from './save.js';

interface Json5Source {
  text: string;
  tokens: Token[];
}

/** Sets a role to `targets`, or removes it if the list is empty. It does not check that the targets are routable. */
export function setRole(file: string, role: Role, targets: string[]): void {
  const createError = (place: string, message: string): ConfigError => new ConfigError(file, [{ place, message }]);
  const { content } = readSettingsFile(file);
  if (content === undefined) throw createError('', 'there is no such file. Run `ccr init`');
  if (!isObject(content)) throw createError('', 'must hold an object');
  const { router = {} } = content;
  if (!isObject(router)) throw createError('router', 'must be an object');
  if (targets.length === 0 && router[role] === undefined) return;

  const value = targets.length > 1 ? targets : targets[0];
  const current = router[role];
  const isPool = isObject(current) && value !== undefined;
  const expected: JsonObject = { ...router, [role]: isPool ? { ...current, targets } : value };
  if (value === undefined) delete expected[role];

  const text = readText(file) ?? '';
  const { body, tokens = [] } = parse(text, { mode: 'json5', tokens: true });
  const keys = isPool ? ['router', role, 'targets'] : ['router', role];
  const edited = body.type === 'Object' ? setMember({ text, tokens }, body, keys, isPool ? targets : value) : text;
  if (!canParseAs(edited, { ...content, router: expected })) {
    throw createError(
      `router.${role}`,
      'cannot be changed safely, so nothing was saved. Is it written twice? Edit it by hand',
    );
  }
  saveText(file, edited);
}

/** Formats a string or a list of strings as JSON5. The result is ASCII, so it fits any file encoding. */
export function toJson5Literal(value: string | string[]): string {
  if (Array.isArray(value)) return `[${value.map(toJson5Literal).join(', ')}]`;
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function canParseAs(text: string, expected: JsonObject): boolean {
  try {
    return isDeepStrictEqual(JSON5.parse(text), expected);
  } catch {
    return false;
  }
}

const getStart = ({ loc }: Pick<Node, 'loc'>): number => loc.start.offset;
const getEnd = ({ loc }: Pick<Node, 'loc'>): number => loc.end.offset;
const getMemberName = ({ name }: MemberNode): string => (name.type === 'String' ? name.value : name.name);
const isComment = ({ type }: Token): boolean => type.endsWith('Comment');

/** Returns the text with the member at a path of keys set to `value`, or removed if `value` is undefined. */
function setMember(
  source: Json5Source,
  object: ObjectNode,
  [key = '', ...rest]: string[],
  value?: string | string[],
): string {
  const member = object.members.findLast((candidate) => getMemberName(candidate) === key);
  if (member?.value.type === 'Object' && rest.length > 0) return setMember(source, member.value, rest, value);
  if (value === undefined) return member ? removeMember(source, member) : source.text;
  if (member) return replaceValue(source, member, value);

  // If the file quotes all of its keys, quote the new key too, so that plain JSON stays valid JSON.
  const quotesKeys =
    source.tokens.some(({ type }) => type === 'String') && !source.tokens.some(({ type }) => type === 'Identifier');
  const formatEntry = (name: string, valueText: string): string =>
    `${quotesKeys ? toJson5Literal(name) : name}: ${valueText}`;
  return appendMember(
    source,
    object,
    formatEntry(
      key,
      rest.reduceRight((inner, name) => `{ ${formatEntry(name, inner)} }`, toJson5Literal(value)),
    ),
  );
}

function replaceValue(source: Json5Source, member: MemberNode, value: string | string[]): string {
  const [from, to] = [getStart(member.value), getEnd(member.value)];
  const comments = listCommentsBetween(source, from, to);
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
  const comments = listCommentsBetween(source, from, to).map((comment) => comment + newLine);
  const before = text.slice(0, from) + comments.join('');
  const after = text.slice(to).replace(/^[ \t]+/, '');
  // If nothing follows the member on its line, remove the indent and line break before it, to leave no blank line.
  return (/^[\r\n]/.test(after) ? before.replace(/(\r\n|\r|\n|(?<![ \t]))[ \t]*$/, '') : before) + after;
}

function findCommaAfter({ tokens }: Json5Source, member: MemberNode): Token | undefined {
  const next = tokens.find((token) => getStart(token) >= getEnd(member) && !isComment(token));
  return next?.type === 'Comma' ? next : undefined;
}

function listCommentsBetween({ text, tokens }: Json5Source, from: number, to: number): string[] {
  return tokens
    .filter((token) => isComment(token) && getStart(token) >= from && getEnd(token) <= to)
    .map((token) => text.slice(getStart(token), getEnd(token)).trimEnd());
}

function getIndent(text: string, offset: number): string {
  const line =
    text
      .slice(0, offset)
      .split(/[\r\n]/)
      .at(-1) ?? '';
  return /^[ \t]*/.exec(line)?.[0] ?? '';
}
