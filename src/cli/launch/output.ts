type OutputStream = NodeJS.WriteStream;

/**
 * Sends whatever this process writes to `streams` to `sink` instead, until the returned function is called. Plugins and
 * Node can print at any time, which would corrupt an agent's screen or its JSON output.
 */
export function redirectOutput(streams: OutputStream[], sink: (text: string) => void): () => void {
  const originals = streams.map((stream) => ({ stream, write: stream.write }));
  for (const stream of streams) {
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (chunk.length > 0) sink(Buffer.from(chunk).toString());
      const callback = rest.at(-1);
      if (typeof callback === 'function') process.nextTick(callback);
      return true;
    };
  }
  return () => {
    for (const { stream, write } of originals) stream.write = write;
  };
}
