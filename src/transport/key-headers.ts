/** The header that carries a key, if there is one. In `authorization` it goes as a Bearer token. */
export function keyHeaders(header: string, key: string | undefined): Record<string, string> {
  return key ? { [header]: header === 'authorization' ? `Bearer ${key}` : key } : {};
}
