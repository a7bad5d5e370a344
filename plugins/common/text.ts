/** Returns at most the first `length` characters, without the half of a surrogate pair that the cut may leave. */
export function truncate(text: string, length: number): string {
  return text.slice(0, length).replace(/[\ud800-\udbff]$/, '');
}
