/** Returns the header that carries `key`, or none without a key. In `authorization`, the key follows `Bearer`. */
export function toKeyHeaders(header: string, key: string | undefined): Record<string, string> {
  return key ? { [header]: header === 'authorization' ? `Bearer ${key}` : key } : {};
}
