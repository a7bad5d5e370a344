import { describe, expect, test } from 'vitest';
import { answer, ask, IMAGE, PNG, text, user } from '../../support/client.js';
import { PROTOCOLS, speaks } from '../../support/protocols/index.js';
import { failure, json, says, startProvider } from '../../support/provider.js';
import { pair, serve, simple } from '../../support/router.js';

const ALL = Object.keys(PROTOCOLS);
const PDF = btoa('%PDF-1.4 a small document');
const DOCUMENT = { type: 'document', source: { type: 'base64', media_type: 'application/pdf', data: PDF } };
const holding = (block) => ({ messages: [user([text('Look'), block])] });
const format = { output_config: { format: { type: 'json_schema', schema: { type: 'object', properties: {} } } } };
const WITH_DOCUMENTS = ['openai-chat', 'openai-responses', 'gemini', 'anthropic'];

/** Probes are off, so that only the error's words decide. */
async function start(api, turn, model = 'm1') {
  const protocol = PROTOCOLS[api];
  const reply = speaks(protocol, turn);
  const provider = await startProvider(reply);
  const models = { [model]: { vision: true } };
  const settings = {
    ...protocol.entry,
    probe: false,
    models,
    quirks: { ...protocol.entry.quirks, documents: api !== 'ollama' },
  };
  const { url } = await serve(simple(provider, settings, { router: { default: `p,${model}`, retries: 0 } }));
  return {
    url,
    refuseOnce: (words) => provider.script(json(protocol.refusal(words), 400), reply),
    sent: (part) => provider.requests.map(({ raw }) => raw.includes(part)),
  };
}

describe.each([
  ['max_tokens: 4321 > 2048, which is the maximum allowed', ALL, { max_tokens: 4321 }, ':4321', true],
  ['maximum context length is 8192 tokens (5000 in the messages)', ALL, { max_tokens: 4321 }, ':4321', false],
  [
    "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead",
    ['openai-chat'],
    {},
    '"max_tokens"',
    true,
  ],
  ["Unsupported parameter: 'temperature'", ALL, { temperature: 0.25 }, 'temperature', true],
  ['temperature must be between 0.5 and 1', ALL, { temperature: 0.25 }, 'temperature', false],
  ["Invalid schema for response_format: 'oneOf' is not supported", ['openai-chat'], format, 'json_schema', false],
  ['This model does not support image input', ALL, holding(IMAGE), PNG, true],
  ['PDF input is not supported', WITH_DOCUMENTS, holding(DOCUMENT), PDF, true],
  ['Structured output is not supported', ALL, format, '"properties":', true],
])('after "%s"', (words, apis, fields, part, lasting) => {
  test.each(apis)(`%s is corrected ${lasting ? 'for good' : 'for one request'}`, async (api) => {
    const { url, refuseOnce, sent } = await start(api, { text: '{}' });
    refuseOnce(words);
    await answer(url, fields);
    await answer(url, fields);
    expect(sent(part)).toEqual([true, false, !lasting]);
  });
});

test.each([
  ['Could not process image', IMAGE, PNG],
  ['The PDF is corrupt', DOCUMENT, PDF],
])('after "%s", that file is not sent again, and others are', async (words, file, data) => {
  const { url, refuseOnce, sent } = await start('openai-chat', { text: 'ok' });
  refuseOnce(words);
  await answer(url, holding(file));
  await answer(url, holding(file));
  await answer(url, holding({ ...file, source: { ...file.source, data: `AAAA${data}` } }));
  expect(sent(data)).toEqual([true, false, false, true]);
});

test('a correction that does not help is tried once', async () => {
  const provider = await startProvider(failure(400, "Unsupported parameter: 'temperature'"));
  const { url } = await serve(simple(provider, { probe: false }));
  expect([(await ask(url, { temperature: 0.5 })).status, provider.requests.length]).toEqual([400, 2]);
});

test('an output limit holds after a reply was shortened to fit', async () => {
  const { provider, url } = await pair(
    failure(400, 'maximum context length is 8192 tokens (5000 in the messages)'),
    failure(400, 'max_tokens: 3192 > 2048'),
    says('ok'),
  );
  await answer(url, { max_tokens: 4000 });
  expect(provider.requests.map(({ body }) => body.max_tokens)).toEqual([4000, 3192, 2048]);
});
