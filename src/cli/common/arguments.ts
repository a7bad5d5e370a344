// Reads arguments, whether they are ccr's own or an agent's.

/** Returns the index of `--`, after which no argument is a flag, or else the number of arguments. */
export function findEndOfFlags(args: string[]): number {
  return args.includes('--') ? args.indexOf('--') : args.length;
}

/** Reads the value of `--max-budget-usd`. Returns undefined unless it is a number of dollars above 0. */
export function readBudget(text: string): number | undefined {
  const dollars = Number(text);
  return Number.isFinite(dollars) && dollars > 0 ? dollars : undefined;
}
