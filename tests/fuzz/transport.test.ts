import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RouterError } from '../../src/base/errors.js';
import { LIST_FORMATS } from '../../src/models/lists/formats.js';
import { AWS_EVENT_STREAM } from '../../src/transport/aws-event-stream.js';
import { createFramer } from '../../src/transport/framing.js';
import { event, summed, uint32 } from '../support/event-stream.js';
import { holds } from '../support/property.js';
import { cut, damage, words } from './provider-input.js';

const chunks = fc.array(fc.record({ said: words }, { noNullPrototype: true }), { minLength: 2, maxLength: 5 });
const points = fc.array(fc.nat(), { maxLength: 30, size: 'max' });

/** Returns the frames, or the error's message if the bytes cannot be framed. */
function readFrames(parts, type, framing = 'ndjson') {
  const framer = createFramer(framing, type);
  try {
    return [...parts.flatMap((part) => framer.feed(part)), ...framer.end()];
  } catch (error) {
    if (error instanceof RouterError && error.kind === 'provider') return error.message;
    throw error;
  }
}

const asJson = (list) => list.map((chunk) => JSON.stringify(chunk));

test.each([
  [
    'server-sent events',
    (list, end) =>
      asJson(list)
        .map((json) => `: hi${end}id: 1${end}data:${json}`)
        .join(end + end),
  ],
  ['lines', (list, end) => asJson(list).join(end)],
  ['an array', (list, end) => JSON.stringify(list, null, 1).replaceAll('\n', end)],
])('chunks sent as %s come out whole, whatever the label and the split', async (_, write) => {
  const edge = fc.constantFrom('', '\n', '\r\n\r\n');
  const label = fc.constantFrom('text/event-stream', 'application/json', 'application/x-ndjson', 'undefined');
  const style = fc.tuple(fc.constantFrom('', '\ufeff', '\n'), fc.constantFrom('\n', '\r\n'), edge);
  const property = fc.property(chunks, style, label, points, (list, [start, newline, end], type, at) => {
    const frames = readFrames(cut(Buffer.from(start + write(list, newline) + end), at), type);
    expect(frames.map(({ kind, data }) => [kind, JSON.parse(data)])).toEqual(list.map((chunk) => ['chunk', chunk]));
  });
  await holds(property, 200);
});

test('any text gives the same frames however it is split', async () => {
  const token = fc.constantFrom(
    'data:',
    'event: error',
    'error:',
    '{"error"',
    '{',
    '}',
    '[',
    ']',
    '<',
    '\n',
    '\n',
    '\r',
    ' ',
    '🦊',
    '\ufeff',
  );
  const property = fc.property(fc.array(token, { maxLength: 25, size: 'max' }), points, (tokens, at) => {
    const bytes = Buffer.from(tokens.join(''));
    expect(readFrames(cut(bytes, at), '')).toEqual(readFrames([bytes], ''));
  });
  await holds(property, 1000);
});

test('an AWS event stream survives any split, and no changed byte or cut message passes', async () => {
  const property = fc.property(
    chunks,
    points,
    fc.nat(),
    fc.integer({ min: 1, max: 255 }),
    (list, at, position, mask) => {
      const bytes = Buffer.concat(list.map(event));
      expect(readFrames(cut(bytes, at), AWS_EVENT_STREAM).map(({ data }) => data)).toEqual(asJson(list));
      const short = bytes.subarray(0, -1 - (position % 20));
      expect(readFrames(cut(short, at), AWS_EVENT_STREAM)).toContain('ends inside a message');
      bytes[position % bytes.length] ^= mask;
      expect(readFrames(cut(bytes, at), AWS_EVENT_STREAM)).toContain('damaged');
    },
  );
  await holds(property, 200);
});

test('an AWS message with sound checksums and any content is one frame, or is called damaged', async () => {
  const head = fc.array(fc.nat(10), { maxLength: 12 }).map((bytes) => Buffer.from(bytes));
  const property = fc.property(head, fc.json({ maxDepth: 1 }), fc.nat(14), (headers, json, claimed) => {
    const payload = Buffer.from(json);
    const bytes = summed(summed(uint32(headers.length + payload.length + 16), uint32(claimed)), headers, payload);
    const frames = readFrames([bytes], AWS_EVENT_STREAM);
    if (typeof frames === 'string') expect(frames).toContain('damaged');
    else expect(frames).toHaveLength(1);
  });
  await holds(property, 300);
});

// One reply that every format can read.
const MODEL = {
  id: 'm',
  name: 'models/m',
  type: 'vlm',
  context_length: 9,
  max_model_len: 9,
  loaded_context_length: 9,
  meta: { n_ctx: 9 },
  top_provider: { max_completion_tokens: 9 },
  supported_parameters: ['tools'],
  pricing: { prompt: '0.1', completion: '1e-7' },
};
const LIST = {
  data: [MODEL],
  models: [MODEL],
  capabilities: ['completion'],
  parameters: 'num_ctx 9',
  model_info: { 'general.architecture': 'x', 'x.context_length': 9 },
  default_generation_settings: { n_ctx: 9 },
};

test.each(['openai-chat', 'anthropic', 'gemini', 'ollama', 'openrouter', 'llamacpp', 'vllm', 'lmstudio'])(
  'a damaged %s model list gives printable ids and sound figures, or is called no list',
  async (format) => {
    const read = (reply) =>
      LIST_FORMATS[format].read(async () => reply, { api: 'ollama', baseUrl: 'http://127.0.0.1' });
    expect(await read(LIST)).toHaveLength(1);
    const property = fc.asyncProperty(damage, async (spoil) => {
      const models = await read(spoil(LIST)).catch((error) => expect(error.message).toContain('a list of models'));
      for (const { id, contextWindow = 1, maxOutput = 1, price = {} } of Array.isArray(models) ? models : []) {
        expect(id).toMatch(/^\P{Cc}+$/u);
        expect([contextWindow, maxOutput].every((size) => Number.isSafeInteger(size) && size > 0)).toBe(true);
        expect(Object.values(price).every((rate) => rate >= 0 && rate < Infinity)).toBe(true);
      }
    });
    await holds(property, 100);
  },
);
