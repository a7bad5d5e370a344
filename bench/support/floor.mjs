// The least that a router can do: parse and serialise each request and each chunk. Usage: floor.mjs PORT BASE_URL
import { once } from 'node:events';
import http from 'node:http';
import { readAll } from './wire.mjs';

const [port, baseUrl] = process.argv.slice(2);
const agent = new http.Agent({ keepAlive: true });

function translate(frame) {
  const text = JSON.parse(frame.slice('data: '.length)).choices[0].delta.content;
  const event = { type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text } };
  return `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`;
}

http
  .createServer({ keepAliveTimeout: 120_000 }, async (request, reply) => {
    const body = JSON.stringify(JSON.parse(await readAll(request)));
    const call = http.request(`${baseUrl}/chat/completions`, { method: 'POST', agent }).end(body);
    const [upstream] = await once(call, 'response');
    reply.writeHead(200, { 'content-type': 'text/event-stream' });
    let rest = '';
    upstream.setEncoding('utf8').on('end', () => reply.end());
    upstream.on('data', (part) => {
      const frames = (rest + part).split('\n\n');
      rest = frames.pop();
      const chunks = frames.filter((frame) => frame !== 'data: [DONE]');
      reply.write(chunks.map(translate).join(''));
    });
  })
  .listen(Number(port), '127.0.0.1');
