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

const usage = { input_tokens: 9, output_tokens: 1 };

/** A whole reply in Anthropic's own protocol, for a client that has no router. */
export const NATIVE_REPLY = [
  {
    type: 'message_start',
    message: { id: 'msg_1', type: 'message', role: 'assistant', model: 'm1', content: [], usage },
  },
  { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } },
  { type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text: LAST_WORDS } },
  { type: 'content_block_stop', index: 0 },
  { type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage },
  { type: 'message_stop' },
]
  .map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`)
  .join('');
