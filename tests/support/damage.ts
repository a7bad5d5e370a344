// Valid JSON documents with a few things wrong in them.
import fc from 'fast-check';

const ODD = JSON.parse(`[
  null, true, false, 0, -1, 1.5, 1e308, "", " ", ",", "x", "constructor", "__proto__", "\\u0000\\n", "\\ud800", "🦊",
  [], [null], [[]], [1], ["x"], [{}], {}, {"type": null}, {"type": "text"}, {"type": "constructor"},
  {"toString": 1}, [{"toString": 1}], {"__proto__": {"type": "text"}}, {"length": 1}
]`);

const isContainer = (value) => typeof value === 'object' && value !== null;

/** Each place in a document, as its holder and its key. */
const placesIn = (value) =>
  isContainer(value) ? Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])]) : [];

const set = (holder, key, value) =>
  Object.defineProperty(holder, key, {
    value: structuredClone(value),
    enumerable: true,
    configurable: true,
    writable: true,
  });

const edit = fc.record({
  kind: fc.constantFrom('replace', 'replace', 'remove', 'add', 'copy'),
  at: fc.noBias(fc.nat()),
  from: fc.noBias(fc.nat()),
  value: fc.noBias(fc.constantFrom(...ODD)),
  name: fc.constantFrom('novel', '__proto__', 'toString', 'type', 'content', 'cache_control', 'citations', 'input'),
});

function apply(document, { kind, at, from, value, name }) {
  const places = placesIn(document);
  if (places.length === 0) return;
  const [[holder, key], [source, sourceKey]] = [at, from].map((index) => places[index % places.length]);
  if (kind === 'replace') set(holder, key, value);
  else if (kind === 'copy') set(holder, key, source[sourceKey]);
  else if (Array.isArray(holder)) holder.splice(key, ...(kind === 'add' ? [0, structuredClone(value)] : [1]));
  else if (kind === 'add') set(holder, name, value);
  else delete holder[key];
}

/** Copies of `document` in which up to three values are replaced, removed, added or copied from elsewhere in it. */
export const damaged = (document) =>
  fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const copy = JSON.parse(JSON.stringify(document));
    for (const one of edits) apply(copy, one);
    return copy;
  });
