/** The difference is absolute, so that a time far in the future, after the clock was set back, is not recent. */
export function isRecent(time: number | undefined, maxAgeMs: number): boolean {
  return time !== undefined && Math.abs(Date.now() - time) < maxAgeMs;
}
