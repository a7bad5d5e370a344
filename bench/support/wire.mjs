// What the benchmarks' clients and providers share.

/** Every whole reply says this last. */
export const LAST_WORDS = 'THE-END';

/** An event of an OpenAI chat stream. */
export function chunk(delta, finish_reason = null) {
  const choices = [{ index: 0, delta, finish_reason }];
  return `data: ${JSON.stringify({ id: 'c1', object: 'chat.completion.chunk', created: 1, model: 'm1', choices })}\n\n`;
}

export const ENDING = `${chunk({ content: LAST_WORDS })}${chunk({}, 'stop')}data: [DONE]\n\n`;

/** One clock for all processes. */
export function microseconds() {
  return Number(process.hrtime.bigint() / 1000n);
}

// `buffer()` of node:stream/consumers goes through a Blob, which would slow the floor and the client.
export function readAll(stream) {
  return new Promise((resolve, reject) => {
    const parts = [];
    stream.on('data', (part) => parts.push(part));
    stream.on('end', () => resolve(Buffer.concat(parts))).on('error', reject);
  });
}
