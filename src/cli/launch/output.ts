// Plugins and Node print when they like. That would tear Claude Code's screen, or spoil the JSON of `-p`.
type Stream = NodeJS.WriteStream;

/** Hands `sink` whatever this process writes to `streams`, until the returned function is called. */
export function divert(streams: Stream[], sink: (text: string) => void): () => void {
  const originals = streams.map((stream) => ({ stream, write: stream.write }));
  for (const stream of streams) {
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (chunk.length > 0) sink(Buffer.from(chunk).toString());
      const written = rest.at(-1);
      if (typeof written === 'function') process.nextTick(written);
      return true;
    };
  }
  return () => {
    for (const { stream, write } of originals) stream.write = write;
  };
}
