const MOST_MS = 5;

/** When work began in this turn of the event loop. */
let began: number | undefined;

/** Await it between the steps of work that may be long. After a few milliseconds of that, it lets other requests run. */
export function letOthersRun(): Promise<void> | undefined {
  if (workedMs() <= MOST_MS) return undefined;
  return new Promise((resolve) => setImmediate(resolve)).then(() => void workedMs());
}

function workedMs(): number {
  const now = performance.now();
  if (began === undefined) setImmediate(() => (began = undefined));
  began ??= now;
  return now - began;
}
