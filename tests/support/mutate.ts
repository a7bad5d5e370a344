// Valid documents with a few things wrong, anywhere in them.
import fc from 'fast-check';

const ODD_TEXT = ['', ' ', ',', 'p,', ' p , m ', '[1m]', '__proto__', 'constructor', '\0', 'a\nb', '\ud800', '\u200b'];
const ODD_KEYS = ['', ' ', '[1m]', '__proto__', 'constructor', 'toString', 'a,b', 'a.b', 'use', 'targets'];

function pathsOf(value, at = []) {
  const inner = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  return inner.flatMap((key) => [[...at, key], ...pathsOf(value[key], [...at, key])]);
}

function apply(root, { at, action, value, key }) {
  const holder = at
    .slice(0, -1)
    .reduce((node, step) => (Object.hasOwn(node ?? 0, step) ? node[step] : undefined), root);
  if (typeof holder !== 'object' || holder === null || !Object.hasOwn(holder, at.at(-1))) return;
  const put = (name, item) =>
    Object.defineProperty(holder, name, { value: item, enumerable: true, writable: true, configurable: true });
  const old = holder[at.at(-1)];
  if (action === 'replace' || Array.isArray(holder)) return put(at.at(-1), structuredClone(value));
  if (action !== 'copy') delete holder[at.at(-1)];
  if (action !== 'remove') put(key, structuredClone(old));
}

/** Copies of `document`, with `value` at each place in turn. */
export function withEverywhere(document, value) {
  return pathsOf(document).map((at) => {
    const copy = structuredClone(document);
    apply(copy, { at, action: 'replace', value });
    return copy;
  });
}

/** `document` with up to three values replaced, or keys removed, renamed or copied. `texts` are further values to try. */
export function mutated(document, texts = []) {
  const change = fc.record({
    at: fc.constantFrom(...pathsOf(document)),
    action: fc.constantFrom('replace', 'replace', 'remove', 'rename', 'copy'),
    value: fc.oneof(
      fc.constantFrom(null, true, false, 0, -1, 1.5, 1e99, [], {}, [[]], [null], { toString: 1 }),
      fc.constantFrom(...ODD_TEXT, ...texts),
      fc.constantFrom(...ODD_TEXT, ...texts),
      fc.jsonValue({ maxDepth: 2 }),
    ),
    key: fc.oneof(fc.constantFrom(...ODD_KEYS), fc.string({ unit: 'binary', maxLength: 4 })),
  });
  return fc.array(change, { minLength: 1, maxLength: 3 }).map((changes) => {
    const copy = structuredClone(document);
    for (const one of changes) apply(copy, one);
    return copy;
  });
}
