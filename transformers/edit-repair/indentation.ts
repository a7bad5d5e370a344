// Works out how a model's indentation maps to a file's, from the lines that both have, and applies that to new lines.
/** A line's indentation as the model wrote it, and as the file has it. */
export type IndentPair = [given: string, actual: string];

interface IndentEvidence {
  pairs: IndentPair[];
  /** The file's indentation of the first line, if the model's text starts after that indentation. */
  omitted: string | undefined;
  file: string;
}

/** How the model's indentation relates to the file's: a tab's width, and a number of columns added to every line. */
interface IndentScale {
  width: number;
  shift: number;
}

const TAB_WIDTHS = [1, 2, 3, 4, 5, 6, 7, 8];

/** Maps each of `indents` to the file's style. Returns `undefined` unless the evidence allows exactly one mapping. */
export function reindent(
  indents: Set<string>,
  { pairs, omitted, file }: IndentEvidence,
): Map<string, string> | undefined {
  if (pairs.every(([given, actual]) => given === actual)) return new Map([...indents].map((each) => [each, each]));
  // A first line without indentation may also mean that the model moved the whole block to the left.
  const scales = [...listScales(pairs), ...(omitted ? listScales([['', omitted], ...pairs]) : [])];
  if (scales.length === 0) return undefined;
  const sample = pairs.map(([, actual]) => actual).join('');
  const usesTabs = sample ? sample.includes('\t') : /^\t/m.test(file);

  const known = new Map(pairs);
  for (const indent of indents) {
    if (known.has(indent)) continue;
    const [form, ...alternatives] = new Set(scales.map((scale) => rescale(indent, scale, usesTabs)));
    if (form === undefined || alternatives.length > 0) return undefined;
    known.set(indent, form);
  }
  return known;
}

/** Returns the scales that explain every pair. If some of them need no shift, only those are returned. */
function listScales(pairs: IndentPair[]): IndentScale[] {
  const scales = TAB_WIDTHS.flatMap((width) => {
    const [shift = 0, ...others] = new Set(
      pairs.map(([given, actual]) => countColumns(actual, width) - countColumns(given, width)),
    );
    return others.length === 0 ? { width, shift } : [];
  });
  const unshifted = scales.filter(({ shift }) => shift === 0);
  return unshifted.length > 0 ? unshifted : scales;
}

function rescale(indent: string, { width, shift }: IndentScale, usesTabs: boolean): string | undefined {
  const total = countColumns(indent, width) + shift;
  if (total < 0) return undefined;
  return usesTabs ? '\t'.repeat(Math.floor(total / width)) + ' '.repeat(total % width) : ' '.repeat(total);
}

function countColumns(indent: string, width: number): number {
  return indent.replaceAll('\t', ' '.repeat(width)).length;
}
