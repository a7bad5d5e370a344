// Properties run briefly and from a fixed seed. `npm run fuzz` runs each for a long time, from a new seed.
import fc from 'fast-check';

const seconds = Number(process.env.CCR_FUZZ_SECONDS ?? 0);
const seed = Number(process.env.CCR_FUZZ_SEED ?? (seconds ? Date.now() : 1729));

/** `examples` are inputs that once failed, and are tried first. */
export async function holds(property, numRuns = 100, examples = []) {
  if (!seconds) return fc.assert(property, { seed, numRuns, examples });
  const limits = { numRuns: Number.MAX_SAFE_INTEGER, interruptAfterTimeLimit: seconds * 1000 };
  const run = await fc.check(property, { seed, ...limits });
  if (run.failed) throw new Error(await fc.asyncDefaultReportMessage(run), { cause: run.errorInstance });
  console.log(`${run.numRuns} runs from seed ${seed}`);
}
