import path from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Mask } from '../../src/capture/mask.js';
import { createFixture } from '../../src/capture/replay/fixture.js';
import { replayRequest } from '../../src/capture/replay/run.js';
import { BUILTINS } from '../../src/cli/common/builtins.js';
import { formatBothAnswers, formatDifferences } from '../../src/cli/replay/report.js';
import { packThoughts, unpackThoughts } from '../../src/clients/openai/reasoning-state.js';
import { loadConfig } from '../../src/config/load.js';
import { runTransformer } from '../../src/index.js';
import { parseRequest } from '../../src/messages/parse-request.js';
import { encodeSignature } from '../../src/messages/signature.js';
import { readCapture } from '../../src/store/captures.js';
import { capture } from '../support/capture.js';
import { KEY, parseEvents, send, TOOLS } from '../support/client.js';
import { mutated } from '../support/mutate.js';
import { holds } from '../support/property.js';
import { PROTOCOLS, speaks } from '../support/protocols/index.js';
import { frame, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { until, writeFiles } from '../support/scratch.js';

const TURN = { thinking: 'Hmm', state: 'c3RhdGU=', text: 'Reading', calls: [['Read', { file_path: '/a' }]] };

describe('masking', () => {
  const keys = fc.string({ unit: fc.constantFrom(...'AB7-_/+=&<"\\$.'), minLength: 6 }).map((middle) => `K${middle}Z`);
  const filler = fc.string({ unit: fc.constantFrom(...'an "\\\n:é$&') });
  const unicodeEscape = (character) => `\\u00${character.charCodeAt(0).toString(16)}`;
  /** How providers write JSON: as JavaScript, PHP, Go and Java do. */
  const writers = fc.constantFrom(
    (json) => json,
    (json) => json.replaceAll('/', '\\/'),
    (json) => json.replace(/[<>&]/g, unicodeEscape),
    (json) => json.replace(/[<>&=']/g, unicodeEscape),
  );

  test("takes a key out of text or a call's arguments, however they are cut and escaped, and leaves the rest", async () => {
    const parts = fc.array(filler, { minLength: 1, maxLength: 4 });
    const sizes = fc.integer({ min: 1, max: 40 });
    const property = fc.property(keys, parts, sizes, writers, fc.boolean(), (key, parts, size, write, isCall) => {
      const said = (word) => (isCall ? JSON.stringify({ command: parts.join(word) }) : parts.join(word));
      const pieces = said(key).match(new RegExp(`.{1,${size}}`, 'gs')) ?? [];
      const raw = pieces.map((piece) => frame(write(JSON.stringify({ id: 'one', piece })))).join('');
      const events = parseEvents(new Mask([key]).stream(raw));
      // Keys that touch may share one mask.
      const stars = (text) => text.replace(/\*+/g, '*');
      expect(stars(events.map(({ data }) => data.piece).join(''))).toBe(stars(said('*')));
    });
    await holds(property, 300);
  });

  test("takes a key out of the router's encoded state", async () => {
    const stateWith = (thinking) => [
      { type: 'thinking', thinking, signature: encodeSignature([{ owner: 'reasoning', value: thinking }]) },
    ];
    const property = fc.property(keys, filler, (key, around) => {
      const { state } = new Mask([key]).json({ state: packThoughts(stateWith(around + key + around)) });
      expect(unpackThoughts(state)).toEqual(stateWith(`${around}***${around}`));
    });
    await holds(property);
  });
});

describe('a damaged file', () => {
  async function saved(stream) {
    const provider = await startProvider(speaks(PROTOCOLS['openai-chat'], TURN));
    const fields = {
      stream,
      tools: TOOLS.slice(-1),
      thinking: { type: 'adaptive' },
      metadata: { user_id: 'some-user' },
    };
    const { file, home, folder } = await capture(simple(provider), fields, {
      headers: { 'x-claude-code-session-id': 's' },
    });
    return { file, folder, original: readCapture(file), config: loadConfig({ env: { HOME: home } }) };
  }

  /** Passes only for one of the router's own errors, and not for one such as a `TypeError`. */
  const refusedClearly = (error) => {
    if (!/^(ConfigError|RouterError|Error)$/.test(error.name) || error.message.includes('is a bug')) throw error;
  };

  test.each([true, false])('is replayed, or refused clearly, if it is a capture (stream: %s)', async (stream) => {
    const { file, folder, original, config } = await saved(stream);
    const replay = async () => {
      const read = readCapture(file);
      const request = parseRequest(structuredClone(read.request.body));
      const { headers } = read.request;
      const outcome = await replayRequest({
        config,
        builtins: BUILTINS,
        dataDir: folder,
        request,
        headers,
        capturedCalls: read.calls,
      });
      expect(outcome.answer.error?.message ?? '').not.toContain('is a bug');
      expect(formatDifferences(read, outcome, [])).toMatch(/No difference\.$|\+ today\)$/);
      expect(formatBothAnswers(read, outcome)).toContain('Captured');
      expect(createFixture(read, config).version).toBe(1);
    };
    const property = fc.asyncProperty(mutated(original), async (content) => {
      writeFiles(path.dirname(file), { [path.basename(file)]: content });
      await replay().catch(refusedClearly);
    });
    await holds(property, 50);
  });

  test('is run, or refused clearly, if it is a fixture', async () => {
    const { original, config } = await saved(true);
    const property = fc.asyncProperty(
      mutated({ ...createFixture(original, config), expected: {} }),
      async (fixture) => {
        const result = await runTransformer('tool-repair', fixture).catch(refusedClearly);
        if (result) expect(result.error?.message ?? result.message.stop_reason).toMatch(/^(?!.*is a bug)/s);
      },
    );
    await holds(property, 50);
  });
});

test('the relay passes any reply on unchanged, and records it as finished only if it was', async () => {
  const provider = await startProvider();
  const { url, engine } = await serve(undefined, {
    monitor: true,
    launchKey: KEY,
    relay: { baseUrl: provider.url, env: {} },
  });
  const events = PROTOCOLS.anthropic.chunks(TURN);
  const bodies = mutated({ model: 'claude-sonnet-4-6', system: 'Rules.' });
  const rows = [];
  engine.onRequest((row) => rows.push(row));
  const property = fc.asyncProperty(
    bodies,
    mutated(events),
    fc.nat(events.length * 3),
    fc.boolean(),
    async (body, all, count, zips) => {
      const sent = all.slice(0, count);
      const text = sent.map((event) => frame(JSON.stringify(event))).join('');
      const bytes = zips ? gzipSync(text) : text;
      const headers = { 'content-type': 'text/event-stream', ...(zips && { 'content-encoding': 'gzip' }) };
      provider.script((res) => res.writeHead(200, headers).end(bytes));
      expect((await send(`${url}/v1/messages`, { body })).text).toBe(bytes.toString());
      await until(() => rows.length > 0, 'the request to be recorded');
      const { failure, tokens } = rows.pop();
      if (sent.at(-1)?.type === 'message_stop') expect(failure).toBeNull();
      if (!sent.some((event) => event?.type === 'message_stop')) expect(failure).not.toBeNull();
      expect(Object.values(tokens).filter((count) => !Number.isSafeInteger(count) || count < 0)).toEqual([]);
    },
  );
  await holds(property, 40);
});
