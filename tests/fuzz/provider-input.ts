// Generators of what a provider, or a client's schema, might hold.
import fc from 'fast-check';

const LETTERS = ['a', 'b', ' ', '\n', '\r', '"', '\\', '{', '}', '[', ':', 'é', '🦊', '\u2028', '\0'];
export const words = fc.string({ unit: fc.constantFrom(...LETTERS), maxLength: 8 });

/** An object that cannot be made a string or a number, and one that would change a prototype. */
const TRAPS = ['{"toString":1,"valueOf":1}', '{"__proto__":{"polluted":true}}'].map((text) => JSON.parse(text));
export const oddValue = fc.oneof(
  fc.constantFrom(null, true, 0, -1, 0.5, 1e308, '', '__proto__', 'constructor', '\ud83e', [], {}, [null], [[]]),
  fc.constantFrom(...TRAPS, TRAPS),
  words,
  fc.jsonValue({ maxDepth: 2 }),
);

/** Bytes in pieces, cut at `points`. */
export function cut(bytes, points) {
  const edges = [0, ...points.map((point) => point % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return edges.slice(1).map((end, i) => bytes.subarray(edges[i], end));
}

function placesIn(holder) {
  if (typeof holder !== 'object' || holder === null) return [];
  return Object.keys(holder).flatMap((key) => [[holder, key], ...placesIn(holder[key])]);
}

const copyOf = (value) => JSON.parse(JSON.stringify(value) ?? 'null');
const spot = fc.noBias(fc.nat());

/** A function that damages a copy of a document: values are replaced, removed, or copied from elsewhere in it. */
export const damage = fc
  .array(fc.tuple(fc.constantFrom('replace', 'replace', 'remove', 'copy'), spot, spot, oddValue), {
    minLength: 1,
    maxLength: 3,
  })
  .map((edits) => {
    const apply = (document) => {
      const copy = copyOf(document);
      for (const [kind, at, from, value] of edits) {
        const places = placesIn(copy);
        if (places.length === 0) break;
        const [[holder, key], [source, name]] = [at, from].map((index) => places[index % places.length]);
        if (kind !== 'remove') holder[key] = copyOf(kind === 'copy' ? source[name] : value);
        else if (Array.isArray(holder)) holder.splice(Number(key), 1);
        else delete holder[key];
      }
      return copy;
    };
    return Object.assign(apply, { [fc.toStringMethod]: () => JSON.stringify(edits) });
  });

const name = fc.constantFrom('a', 'b', 'type', 'not', '$ref', '__proto__');
const reference = fc.constantFrom('#', '#/$defs/a', '#/$defs/b', '#/definitions/a', '#/properties/a', '#/x', 'other');

/** JSON Schemas, with references that loop or lead nowhere. */
export const { schema } = fc.letrec((tie) => {
  const inner = fc.oneof(
    { maxDepth: 3, depthIdentifier: 'schema' },
    fc.constantFrom({ type: 'string' }, {}, true),
    tie('schema'),
  );
  const list = fc.array(inner, { maxLength: 2 });
  const named = fc.array(fc.tuple(name, inner), { maxLength: 2 }).map(Object.fromEntries);
  const keywords = {
    type: fc.constantFrom('object', 'array', 'string', ['string', 'null']),
    description: words,
    $ref: reference,
    const: fc.constantFrom('a', 1, null),
    enum: fc.constantFrom([], ['a', 1], [true]),
    required: fc.array(name, { maxLength: 2 }),
    pattern: fc.constantFrom('^a$', '(?!a)'),
    format: fc.constant('uri'),
    items: fc.oneof(inner, list),
    ...Object.fromEntries(['not', 'additionalProperties', 'propertyNames'].map((keyword) => [keyword, inner])),
    ...Object.fromEntries(['anyOf', 'oneOf', 'allOf'].map((keyword) => [keyword, list])),
    ...Object.fromEntries(['properties', '$defs', 'definitions'].map((keyword) => [keyword, named])),
  };
  const entry = fc.oneof(...Object.entries(keywords).map(([keyword, value]) => fc.tuple(fc.constant(keyword), value)));
  return { schema: fc.array(entry, { maxLength: 4 }).map(Object.fromEntries) };
});
