import zlib from 'node:zlib';

// A reply that was cut still gives what came before the cut.
const LENIENT = { finishFlush: zlib.constants.Z_SYNC_FLUSH };

/** From Node 22.15. */
type Zstd = { zstdDecompressSync?: typeof zlib.gunzipSync };

const DECODERS: Record<string, (bytes: Buffer, maxOutputLength: number) => Buffer | undefined> = {
  identity: (bytes) => bytes,
  gzip: (bytes, maxOutputLength) => zlib.gunzipSync(bytes, { ...LENIENT, maxOutputLength }),
  deflate: (bytes, maxOutputLength) => zlib.inflateSync(bytes, { ...LENIENT, maxOutputLength }),
  br: (bytes, maxOutputLength) =>
    zlib.brotliDecompressSync(bytes, { finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH, maxOutputLength }),
  zstd: (bytes, maxOutputLength) => (zlib as Zstd).zstdDecompressSync?.(bytes, { maxOutputLength }),
};

/** The bytes of one body as they pass. Past its limit it keeps none, since a cut could fall inside a key. */
export class Tape {
  readonly #limit: number;
  #pieces: Uint8Array[] | undefined = [];
  #size = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  add(piece: Uint8Array | string): void {
    this.#size += Buffer.byteLength(piece);
    if (this.#size > this.#limit) this.#pieces = undefined;
    this.#pieces?.push(typeof piece === 'string' ? Buffer.from(piece) : piece);
  }

  /** The body without its `content-encoding`, or nothing when it is too large or cannot be decoded. */
  read(encoding: unknown = 'identity'): Buffer | undefined {
    try {
      return this.#pieces && DECODERS[String(encoding).toLowerCase()]?.(Buffer.concat(this.#pieces), this.#limit);
    } catch {
      return undefined;
    }
  }
}
