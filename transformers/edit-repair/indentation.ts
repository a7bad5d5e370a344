/** A line's indentation as the model wrote it, and as the file has it. */
export type IndentPair = [given: string, actual: string];

interface Evidence {
  pairs: IndentPair[];
  /** The file's indentation of the first line, when the model began after it. */
  omitted: string | undefined;
  file: string;
}

/** How the model's indentation relates to the file's: a tab's width, and a number of columns added to every line. */
interface Scale {
  width: number;
  shift: number;
}

const TAB_WIDTHS = [1, 2, 3, 4, 5, 6, 7, 8];

/** The file's form of each of `indents`, unless the evidence allows more than one or none. */
export function reindent(indents: Set<string>, { pairs, omitted, file }: Evidence): Map<string, string> | undefined {
  if (pairs.every(([given, actual]) => given === actual)) return new Map([...indents].map((each) => [each, each]));
  // A first line without indentation may also mean that the model moved the whole block to the left.
  const scales = [...scalesFor(pairs), ...(omitted ? scalesFor([['', omitted], ...pairs]) : [])];
  if (scales.length === 0) return undefined;
  const sample = pairs.map(([, actual]) => actual).join('');
  const usesTabs = sample ? sample.includes('\t') : /^\t/m.test(file);

  const known = new Map(pairs);
  for (const indent of indents) {
    if (known.has(indent)) continue;
    const [form, ...rivals] = new Set(scales.map((scale) => rescale(indent, scale, usesTabs)));
    if (form === undefined || rivals.length > 0) return undefined;
    known.set(indent, form);
  }
  return known;
}

/** The scales that explain every pair. Those without a shift, if there are any. */
function scalesFor(pairs: IndentPair[]): Scale[] {
  const scales = TAB_WIDTHS.flatMap((width) => {
    const [shift = 0, ...others] = new Set(
      pairs.map(([given, actual]) => columns(actual, width) - columns(given, width)),
    );
    return others.length === 0 ? { width, shift } : [];
  });
  const unshifted = scales.filter(({ shift }) => shift === 0);
  return unshifted.length > 0 ? unshifted : scales;
}

function rescale(indent: string, { width, shift }: Scale, usesTabs: boolean): string | undefined {
  const total = columns(indent, width) + shift;
  if (total < 0) return undefined;
  return usesTabs ? '\t'.repeat(Math.floor(total / width)) + ' '.repeat(total % width) : ' '.repeat(total);
}

function columns(indent: string, width: number): number {
  return indent.replaceAll('\t', ' '.repeat(width)).length;
}
