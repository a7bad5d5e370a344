// A model that costs no time. Usage: provider.mjs PORT. The request's text asks for a kind of reply, as `KIND-SIZE`.
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { chunk, ENDING, microseconds, NATIVE_REPLY, readAll } from './wire.mjs';

const TWENTY_WORDS = Array.from({ length: 20 }, (_, n) => chunk({ content: `word${n} ` })).join('');
const LINE = 'const total = items.length + 1;\\n';

const REPLIES = {
  WORDS(reply, count) {
    for (let left = count; left > 0; left -= 20) reply.write(TWENTY_WORDS);
  },
  /** As a real provider sends them, one chunk to a packet. Each holds the time at which it left. */
  async PACED(reply, count) {
    for (let left = count; left > 0; left--) {
      reply.write(chunk({ content: `at${microseconds()} ` }));
      await sleep(2);
    }
  },
  CALL(reply, bytes) {
    const part = (fields) => chunk({ tool_calls: [{ index: 0, ...fields }] });
    const lines = part({ function: { arguments: LINE.repeat(4) } });
    reply.write(part({ id: 'call_1', function: { name: 'Tool1', arguments: '{"path":"' } }));
    reply.write(lines.repeat(bytes / (LINE.length * 4)));
    reply.write(part({ function: { arguments: '"}' } }));
  },
};

http
  .createServer({ keepAliveTimeout: 120_000 }, async (request, reply) => {
    const body = await readAll(request);
    if (request.method !== 'POST') return reply.writeHead(404).end();
    const [, kind = 'WORDS', size = 20] = /(WORDS|PACED|CALL)-(\d+)/.exec(body.subarray(0, 1000)) ?? [];
    reply.writeHead(200, { 'content-type': 'text/event-stream' });
    if (request.url.startsWith('/v1/messages')) return reply.end(NATIVE_REPLY);
    await REPLIES[kind](reply, Number(size));
    reply.end(ENDING);
  })
  .listen(Number(process.argv[2]), '127.0.0.1');
