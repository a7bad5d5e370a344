import { MAX_LEXEMES } from '../../common/lexer.js';
import { repairSyntax } from '../../common/syntax.js';
import { MarkerNesting } from '../nesting.js';
import type { BodySyntax } from '../written-call.js';

/**
 * Creates the syntax of `call:Read{path:…}`. It is JSON with bare keys, except that a string has no escapes and stands
 * between two `quote` tokens.
 */
export function createGemmaSyntax(quote: string): BodySyntax {
  return {
    createNesting: () => new MarkerNesting(quote),
    async parse(body) {
      const [head, name] = /^\s*call:([\w.-]+)\s*(?=\{)/.exec(body) ?? [];
      if (!head || !name) return undefined;
      const pieces = body.slice(head.length).split(quote, MAX_LEXEMES);
      if (pieces.length === MAX_LEXEMES) throw new RangeError('too many tokens');
      const parsed = await repairSyntax(pieces.map((piece, i) => (i % 2 ? JSON.stringify(piece) : piece)).join(''));
      return parsed && [{ name, input: parsed.json }];
    },
  };
}
