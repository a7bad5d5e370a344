// Holds many slow streams open at once on one `ccr serve`, and reports its memory, its CPU time and what was lost.
// Usage, on Linux: npm run build && node bench/streams.mjs [--streams 2000] [--request-kb 0] [--seconds 10]
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { post } from './support/client.mjs';
import { configFor, cpuMs, peakMb, startCcr } from './support/processes.mjs';
import { chunk } from './support/wire.mjs';

const option = (value) => ({ type: 'string', default: value });
const { values } = parseArgs({
  options: { streams: option('2000'), 'request-kb': option('0'), seconds: option('10') },
});
const [STREAMS, REQUEST_KB, SECONDS] = [values.streams, values['request-kb'], values.seconds].map(Number);
const LIMIT_MB = 400;
const OPENING_AT_ONCE = 8;
const GIVE_UP_MS = SECONDS * 1000 + 120_000;

const word = (n) => `w${n} `;

/** A conversation of file reads, 4 kB each. As in Claude Code's requests, some of the text is beyond Latin-1. */
function requestBody() {
  const content = `→ ${'export const total = items.length + 1;\n'.repeat(100)}`;
  const reads = Array.from({ length: Math.round(REQUEST_KB / 4.2) }, (_, n) => [
    { role: 'assistant', content: [{ type: 'tool_use', id: `toolu_${n}`, name: 'Read', input: { path: `${n}.ts` } }] },
    { role: 'user', content: [{ type: 'tool_result', tool_use_id: `toolu_${n}`, content }] },
  ]);
  const messages = [{ role: 'user', content: 'Count.' }, ...reads.flat()];
  const tools = [{ name: 'Read', input_schema: { type: 'object', properties: { path: { type: 'string' } } } }];
  return Buffer.from(JSON.stringify({ model: 'ccr-auto', max_tokens: 1000, stream: true, tools, messages }));
}

/** Starts each reply and leaves it open, in `replies`. */
async function startProvider() {
  const replies = [];
  const server = http.createServer((request, reply) => {
    if (request.method !== 'POST') return reply.writeHead(404).end();
    request.resume().on('end', () => {
      reply.writeHead(200, { 'content-type': 'text/event-stream' }).write(chunk({ content: word(0) }));
      replies.push(reply);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { replies, url: `http://127.0.0.1:${server.address().port}` };
}

/** Resolves once the reply has begun, with a promise of how it ends: `whole`, or what went wrong. */
async function openStream(router, body, session) {
  // Requests of one session would share their messages, and so take less memory.
  const headers = { 'x-claude-code-session-id': session };
  const begun = post(router, body, { headers, signal: AbortSignal.timeout(GIVE_UP_MS) });
  const outcome = begun.then(judge).catch((error) => error.message);
  await begun.catch(() => {});
  return { outcome };
}

async function judge(response) {
  const events = await text(response);
  if (response.statusCode !== 200) return `status ${response.statusCode}`;
  const said = [...events.matchAll(/"text":"([^"]*)"/g)].map((match) => match[1]).join('');
  const expected = Array.from({ length: SECONDS + 1 }, (_, n) => word(n)).join('');
  return said === expected && events.includes('event: message_stop') ? 'whole' : 'incomplete';
}

async function measure(router, { replies }) {
  const usage = () => ({ peakMb: Math.round(peakMb(router)), cpuMs: cpuMs(router) });
  const body = requestBody();
  const idle = usage();
  const streams = [];
  const openInTurn = async () => {
    while (streams.length < STREAMS) {
      streams.push(openStream(router, body, `session-${streams.length}`));
      await streams.at(-1);
    }
  };
  await Promise.all(Array.from({ length: OPENING_AT_ONCE }, openInTurn));
  const opened = usage();

  for (let n = 1; n <= SECONDS; n++) {
    for (const reply of replies) reply.write(chunk({ content: word(n) }));
    await sleep(1000);
  }
  const streamed = usage();
  const atOnce = replies.filter((reply) => !reply.destroyed).length;
  for (const reply of replies) reply.end(`${chunk({}, 'stop')}data: [DONE]\n\n`);
  const outcomes = await Promise.all(streams.map(async (stream) => (await stream).outcome));
  const ended = usage();

  const lost = outcomes.filter((outcome) => outcome !== 'whole');
  const chunksMs = streamed.cpuMs - opened.cpuMs;
  const requestMs = (ended.cpuMs - idle.cpuMs - chunksMs) / STREAMS;
  const streamKb = Math.round(((ended.peakMb - idle.peakMb) * 1024) / STREAMS);
  console.log(`${atOnce} streams at once, with requests of ${(body.length / 1000).toFixed(1)} kB`);
  console.log(`lost: ${lost.length} ${[...new Set(lost)].join(', ')}`);
  console.log(`resident memory: ${idle.peakMb} MB idle, ${ended.peakMb} MB at the peak, ${streamKb} kB a stream`);
  console.log(
    `CPU: ${requestMs.toFixed(1)} ms a request, ${Math.round((chunksMs * 1000) / STREAMS / SECONDS)} µs a chunk`,
  );
  return lost.length === 0 && ended.peakMb < LIMIT_MB;
}

const provider = await startProvider();
const passed = await measure(await startCcr(configFor(provider)), provider);
process.exit(passed ? 0 : 1);
