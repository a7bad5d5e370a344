import zlib from 'node:zlib';

// With this option, a truncated body is decompressed as far as it goes instead of throwing.
const ALLOW_TRUNCATED = { finishFlush: zlib.constants.Z_SYNC_FLUSH };

/** Node has zstd only from version 22.15. */
type ZlibWithZstd = { zstdDecompressSync?: typeof zlib.gunzipSync };

const DECODERS: Record<string, (bytes: Buffer, maxOutputLength: number) => Buffer | undefined> = {
  identity: (bytes) => bytes,
  gzip: (bytes, maxOutputLength) => zlib.gunzipSync(bytes, { ...ALLOW_TRUNCATED, maxOutputLength }),
  deflate: (bytes, maxOutputLength) => zlib.inflateSync(bytes, { ...ALLOW_TRUNCATED, maxOutputLength }),
  br: (bytes, maxOutputLength) =>
    zlib.brotliDecompressSync(bytes, { finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH, maxOutputLength }),
  zstd: (bytes, maxOutputLength) => (zlib as ZlibWithZstd).zstdDecompressSync?.(bytes, { maxOutputLength }),
};

/**
 * Collects the bytes of one body. If the body exceeds the limit, all of it is dropped, because truncating could leave
 * part of a key that masking would not recognise.
 */
export class BodyBuffer {
  readonly #maxBytes: number;
  #chunks: Uint8Array[] | undefined = [];
  #size = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  add(chunk: Uint8Array | string): void {
    this.#size += Buffer.byteLength(chunk);
    if (this.#size > this.#maxBytes) this.#chunks = undefined;
    this.#chunks?.push(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
  }

  /** Returns the body decoded from its `content-encoding`, or `undefined` if it is too large or cannot be decoded. */
  read(encoding: unknown = 'identity'): Buffer | undefined {
    try {
      return this.#chunks && DECODERS[String(encoding).toLowerCase()]?.(Buffer.concat(this.#chunks), this.#maxBytes);
    } catch {
      return undefined;
    }
  }
}
