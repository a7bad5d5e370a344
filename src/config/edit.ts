// Edits replace ranges of the text, so all that the user wrote around them stays as it is.
import { isDeepStrictEqual } from 'node:util';
import { type MemberNode, type Node, type ObjectNode, parse, type Token } from '@humanwhocodes/momoa';
import JSON5 from 'json5';
import { isObject, type JsonObject } from '../base/json.js';
import { ConfigError } from './config-error.js';
import { readSettings, readText } from './files.js';
import type { Role } from './roles.js';
import { lineEndOf, saveText } from './save.js';

interface Source {
  text: string;
  tokens: Token[];
}

/** Points a role at `targets`, or unsets it if there are none. The caller checks that they can be routed to. */
export function setRole(file: string, role: Role, targets: string[]): void {
  const refuse = (place: string, message: string): ConfigError => new ConfigError(file, [{ place, message }]);
  const { written: content } = readSettings(file);
  if (content === undefined) throw refuse('', 'there is no such file. Run `ccr init`');
  if (!isObject(content)) throw refuse('', 'must hold an object');
  const { router = {} } = content;
  if (!isObject(router)) throw refuse('router', 'must be an object');
  if (targets.length === 0 && router[role] === undefined) return;

  const value = targets.length > 1 ? targets : targets[0];
  const old = router[role];
  const isPool = isObject(old) && value !== undefined;
  const expected: JsonObject = { ...router, [role]: isPool ? { ...old, targets } : value };
  if (value === undefined) delete expected[role];

  const text = readText(file) ?? '';
  const { body, tokens = [] } = parse(text, { mode: 'json5', tokens: true });
  const keys = isPool ? ['router', role, 'targets'] : ['router', role];
  const edited = body.type === 'Object' ? put({ text, tokens }, body, keys, isPool ? targets : value) : text;
  if (!readsAs(edited, { ...content, router: expected })) {
    throw refuse(
      `router.${role}`,
      'cannot be changed safely, so nothing was saved. Is it written twice? Edit it by hand',
    );
  }
  saveText(file, edited);
}

/** A string or a list of them as JSON5. It is ASCII, which every encoding can hold. */
export function toJson5Literal(value: string | string[]): string {
  if (Array.isArray(value)) return `[${value.map(toJson5Literal).join(', ')}]`;
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function readsAs(text: string, expected: JsonObject): boolean {
  try {
    return isDeepStrictEqual(JSON5.parse(text), expected);
  } catch {
    return false;
  }
}

const startOf = ({ loc }: Pick<Node, 'loc'>): number => loc.start.offset;
const endOf = ({ loc }: Pick<Node, 'loc'>): number => loc.end.offset;
const nameOf = ({ name }: MemberNode): string => (name.type === 'String' ? name.value : name.name);
const isComment = ({ type }: Token): boolean => type.endsWith('Comment');

function put(source: Source, object: ObjectNode, [key = '', ...rest]: string[], value?: string | string[]): string {
  const member = object.members.findLast((candidate) => nameOf(candidate) === key);
  if (member?.value.type === 'Object' && rest.length > 0) return put(source, member.value, rest, value);
  if (value === undefined) return member ? remove(source, member) : source.text;
  if (member) return replace(source, member, value);

  // A file of plain JSON stays one.
  const quoted =
    source.tokens.some(({ type }) => type === 'String') && !source.tokens.some(({ type }) => type === 'Identifier');
  const entry = (name: string, written: string): string => `${quoted ? toJson5Literal(name) : name}: ${written}`;
  return append(
    source,
    object,
    entry(
      key,
      rest.reduceRight((inner, name) => `{ ${entry(name, inner)} }`, toJson5Literal(value)),
    ),
  );
}

function replace(source: Source, member: MemberNode, value: string | string[]): string {
  const [from, to] = [startOf(member.value), endOf(member.value)];
  const comments = commentsBetween(source, from, to);
  const newLine = lineEndOf(source.text) + indentAt(source.text, startOf(member));
  const written = [...comments, toJson5Literal(value)].join(`${newLine}  `);
  return source.text.slice(0, from) + written + source.text.slice(to);
}

function append(source: Source, object: ObjectNode, entry: string): string {
  const { text } = source;
  const last = object.members.at(-1);
  const close = endOf(object) - 1;
  const end = text.slice(0, close).trimEnd().length;
  const trailingComma = last && commaAfter(source, last);
  const head =
    last && !trailingComma ? `${text.slice(0, endOf(last))},${text.slice(endOf(last), end)}` : text.slice(0, end);
  const indent = last ? indentAt(text, startOf(last)) : `${indentAt(text, close)}  `;
  const gap = /[\r\n]/.test(text.slice(end, close)) ? lineEndOf(text) + indent : ' ';
  return `${head}${gap}${entry}${trailingComma ? ',' : ''}${end === close && !last ? ' ' : ''}${text.slice(end)}`;
}

function remove(source: Source, member: MemberNode): string {
  const { text } = source;
  const [from, to] = [startOf(member), endOf(commaAfter(source, member) ?? member)];
  const newLine = lineEndOf(text) + indentAt(text, from);
  const comments = commentsBetween(source, from, to).map((comment) => comment + newLine);
  const before = text.slice(0, from) + comments.join('');
  const after = text.slice(to).replace(/^[ \t]+/, '');
  return (/^[\r\n]/.test(after) ? before.replace(/(\r\n|\r|\n|(?<![ \t]))[ \t]*$/, '') : before) + after;
}

function commaAfter({ tokens }: Source, member: MemberNode): Token | undefined {
  const next = tokens.find((token) => startOf(token) >= endOf(member) && !isComment(token));
  return next?.type === 'Comma' ? next : undefined;
}

function commentsBetween({ text, tokens }: Source, from: number, to: number): string[] {
  return tokens
    .filter((token) => isComment(token) && startOf(token) >= from && endOf(token) <= to)
    .map((token) => text.slice(startOf(token), endOf(token)).trimEnd());
}

function indentAt(text: string, offset: number): string {
  const line =
    text
      .slice(0, offset)
      .split(/[\r\n]/)
      .at(-1) ?? '';
  return /^[ \t]*/.exec(line)?.[0] ?? '';
}
