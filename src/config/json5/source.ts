// Looks up positions and comments in a parsed JSON5 text.
import type { Node, Token } from '@humanwhocodes/momoa';

export interface Json5Source {
  text: string;
  tokens: Token[];
}

export const getStart = ({ loc }: Pick<Node, 'loc'>): number => loc.start.offset;
export const getEnd = ({ loc }: Pick<Node, 'loc'>): number => loc.end.offset;
export const isComment = ({ type }: Token): boolean => type.endsWith('Comment');

export function getText({ text }: Json5Source, part: Pick<Node, 'loc'>): string {
  return text.slice(getStart(part), getEnd(part)).trimEnd();
}

export function findCommaAfter({ tokens }: Json5Source, node: Node): Token | undefined {
  const next = tokens.find((token) => getStart(token) >= getEnd(node) && !isComment(token));
  return next?.type === 'Comma' ? next : undefined;
}

export function listCommentsBetween({ tokens }: Json5Source, from: number, to: number): Token[] {
  return tokens.filter((token) => isComment(token) && getStart(token) >= from && getEnd(token) <= to);
}

export function getIndent(text: string, offset: number): string {
  const line =
    text
      .slice(0, offset)
      .split(/[\r\n]/)
      .at(-1) ?? '';
  return /^[ \t]*/.exec(line)?.[0] ?? '';
}
