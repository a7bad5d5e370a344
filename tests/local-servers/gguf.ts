// Writes GGUF version 3, little-endian: a header, metadata, an index of tensors, then their data aligned to 32 bytes.
const bytes = (array) => Buffer.from(array.buffer);
const u32 = (number) => bytes(Uint32Array.of(number));
const u64 = (number) => bytes(BigUint64Array.of(BigInt(number)));
const string = (text) => Buffer.concat([u64(Buffer.byteLength(text)), Buffer.from(text)]);
const FLOAT32_TENSOR = 0;

export const U32 = { id: 4, encode: u32 };
export const I32 = { id: 5, encode: (number) => bytes(Int32Array.of(number)) };
export const F32 = { id: 6, encode: (number) => bytes(Float32Array.of(number)) };
export const BOOL = { id: 7, encode: (flag) => Buffer.of(Number(flag)) };
export const STRING = { id: 8, encode: string };
export const listOf = (type) => ({
  id: 9,
  encode: (values) => Buffer.concat([u32(type.id), u64(values.length), ...values.map(type.encode)]),
});

/** `metadata` holds `[key, type, value]`, and `tensors` `[name, shape, data]`, each a multiple of 32 bytes long. */
export function gguf(metadata, tensors) {
  const parts = [Buffer.from('GGUF'), u32(3), u64(tensors.length), u64(metadata.length)];
  for (const [key, type, value] of metadata) parts.push(string(key), u32(type.id), type.encode(value));
  let offset = 0;
  for (const [name, shape, data] of tensors) {
    parts.push(string(`${name}.weight`), u32(shape.length), ...shape.map(u64), u32(FLOAT32_TENSOR), u64(offset));
    offset += data.byteLength;
  }
  const head = Buffer.concat(parts);
  return Buffer.concat([head, Buffer.alloc(-head.length & 31), ...tensors.map(([, , data]) => bytes(data))]);
}
