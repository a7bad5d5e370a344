/** Reads a body as text, stopping once it is over `limit` bytes. The default is enough for an error's message. */
export async function readBodyText(body: AsyncIterable<Uint8Array>, limit = 256 * 1024): Promise<string> {
  return (await readBodyBytes(body, limit)).toString();
}

/** Reads a body, stopping once it is over `limit` bytes. */
export async function readBodyBytes(body: AsyncIterable<Uint8Array>, limit: number): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const bytes of body) {
    parts.push(bytes);
    size += bytes.length;
    if (size > limit) break;
  }
  return Buffer.concat(parts);
}
