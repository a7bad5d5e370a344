// A scripted model provider on loopback, and builders for what it sends.
import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

/** Replies are used in order and the last one repeats. A reply is `(res, request) => void`. It stops with the test. */
export async function startProvider(...initial) {
  let replies = initial;
  const provider = {
    url: '',
    requests: [],
    /** Answers what is not a call to the model, such as for the list of models, and leaves no connection open. */
    aside: (res, _request) => res.writeHead(404, { connection: 'close' }).end(),
    script(...next) {
      replies = next;
      provider.requests = [];
    },
    get last() {
      if (provider.requests.length === 0) throw new Error('the provider received no request');
      return provider.requests.at(-1);
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
  const server = http.createServer(async (req, res) => {
    const parts = [];
    req.on('data', (part) => parts.push(part));
    await new Promise((resolve) => req.on('end', resolve));
    const raw = Buffer.concat(parts).toString();
    if (req.method !== 'POST' || req.url.endsWith('/api/show')) {
      return provider.aside(res, { url: req.url, headers: req.headers, raw });
    }
    const request = { url: req.url, headers: req.headers, raw, body: JSON.parse(raw), closed: false };
    res.on('close', () => (request.closed = true));
    provider.requests.push(request);
    const reply = replies.length > 1 ? replies.shift() : replies[0];
    if (!reply) return res.writeHead(500).end('no reply scripted');
    await reply(res, request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  provider.url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(provider.close);
  return provider;
}

export const frame = (data, event) =>
  `${event ? `event: ${event}\n` : ''}data: ${typeof data === 'string' ? data : JSON.stringify(data)}\n\n`;

/** Writes each piece on its own. `end` is 'close', 'reset' or 'hang'. */
export const pieces =
  (list, { end = 'close', gapMs = 1, type = 'text/event-stream' } = {}) =>
  async (res) => {
    res.writeHead(200, { 'content-type': type }).flushHeaders();
    for (const piece of list) {
      if (res.destroyed) return;
      res.write(piece);
      if (gapMs) await sleep(gapMs);
    }
    if (end === 'close') res.end();
    if (end === 'reset') await sleep(40).then(() => res.destroy());
  };

export const json =
  (body, status = 200, headers = {}) =>
  (res) =>
    res.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));

export const failure = (status, message, headers) => json({ error: { message, code: status } }, status, headers);

/** Server-sent events named after each chunk's `type`, as Anthropic and OpenAI Responses send them. */
export const typedEvents = (chunks, options) =>
  pieces(
    chunks.map((c) => frame(c, c.type)),
    options,
  );
export const dataEvents = (chunks, options) =>
  pieces(
    chunks.map((c) => frame(c)),
    options,
  );
export const jsonLines = (chunks, options) =>
  pieces(
    chunks.map((c) => `${JSON.stringify(c)}\n`),
    { type: 'application/x-ndjson', ...options },
  );

// OpenAI Chat Completions.
export const USAGE = { prompt_tokens: 100, completion_tokens: 10, total_tokens: 110 };
const envelope = { id: 'chatcmpl-1', object: 'chat.completion.chunk', created: 1, model: 'm1' };
export const delta = (fields, finish_reason = null) => ({
  ...envelope,
  choices: [{ index: 0, delta: fields, finish_reason }],
});
export const finish = (reason, usage = USAGE) => ({ ...delta({}, reason), ...(usage && { usage }) });
export const usageOnly = (usage) => ({ ...envelope, choices: [], usage });
export const call = (index, id, name, args) =>
  delta({ tool_calls: [{ index, id, type: name && 'function', function: { name, arguments: args } }] });
export const chat = (...chunks) => dataEvents([delta({ role: 'assistant', content: '' }), ...chunks, '[DONE]']);
export const completion = (message, finish_reason = 'stop') =>
  json({
    ...envelope,
    object: 'chat.completion',
    choices: [{ index: 0, message: { role: 'assistant', ...message }, finish_reason }],
    usage: USAGE,
  });

/** A text answer, streamed or whole as the request asks. */
export const says = (content) => (res, request) =>
  (request.body.stream ? chat(delta({ content }), finish('stop')) : completion({ content }))(res);

/** One tool call, streamed or whole as the request asks. `args` is JSON text or a value. */
export const calls =
  (name, args, id = 'call_1') =>
  (res, request) => {
    const text = typeof args === 'string' ? args : JSON.stringify(args);
    const whole = { content: null, tool_calls: [{ id, type: 'function', function: { name, arguments: text } }] };
    return (
      request.body.stream ? chat(call(0, id, name, text), finish('tool_calls')) : completion(whole, 'tool_calls')
    )(res);
  };

/** `text` as content deltas of `size` characters. */
export const sliced = (text, size) =>
  Array.from({ length: Math.ceil(text.length / size) }, (_, i) =>
    delta({ content: text.slice(i * size, (i + 1) * size) }),
  );
