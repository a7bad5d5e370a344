// Opt-in: docs/contributing.md says how to run these.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeEach, describe, expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../support/cli.js';
import {
  afterTools,
  answer,
  ask,
  assistant,
  callsOf,
  PNG,
  TOOLS,
  textOf,
  thinkingOf,
  user,
} from '../support/client.js';
import { serve } from '../support/router.js';
import { scratch, writeFiles } from '../support/scratch.js';
import { startLlamaServer, startOllama } from './servers.js';
import { GREETS, RAMBLES, reads, THINKS } from './tiny-model.js';

const MCP_SERVER = fileURLToPath(new URL('mcp-server.mjs', import.meta.url));

describe.each([
  { preset: 'llamacpp', variable: 'CCR_TEST_LLAMA_SERVER', start: startLlamaServer },
  { preset: 'ollama', variable: 'CCR_TEST_OLLAMA', start: startOllama },
])('a real server behind the preset $preset', ({ preset, variable, start }) => {
  const program = process.env[variable];
  beforeEach(({ skip }) => skip(!program, `set ${variable} to the program's path`));

  async function configFor(says, { contextWindow = 8192, stream = true } = {}) {
    const baseUrl = await start(program, says, contextWindow);
    return {
      providers: { [preset]: { baseUrl, stream, models: { tiny: { contextWindow } } } },
      router: { default: `${preset},tiny`, retries: 0 },
    };
  }

  test.each([true, false])('runs a tool loop (stream: %s)', async (stream) => {
    const { url } = await serve(await configFor(reads('/a.txt'), { stream }));
    const messages = [user('Read it')];

    const first = await answer(url, { messages, tools: TOOLS });
    expect([first.stop_reason, callsOf(first)]).toEqual(['tool_use', [['Read', { file_path: '/a.txt' }]]]);

    const second = await answer(url, { messages: afterTools(messages, first), tools: TOOLS });
    expect([second.stop_reason, textOf(second)]).toEqual(['end_turn', 'The tool answered.']);
  });

  test('keeps thinking apart from the answer', async () => {
    const { url } = await serve(await configFor(THINKS));
    const message = await answer(url, { thinking: { type: 'adaptive' } });
    expect([thinkingOf(message), textOf(message)]).toEqual(['Let me think.', 'Hello from the tiny model.']);
  });

  test('refuses a history that is too long, where it could have dropped the start', async () => {
    const { url } = await serve(await configFor(GREETS, { contextWindow: 2048 }));
    const { status, error } = await ask(url, { messages: [user('word '.repeat(1500)), assistant('Yes'), user('Hi')] });
    expect([status, error?.message]).toEqual([400, expect.stringMatching(/^prompt is too long/)]);
  });

  test('reports a reply that fills the window as cut', async () => {
    const { url } = await serve(await configFor(RAMBLES, { contextWindow: 2048 }));
    // This model counts far more tokens in the prompt than the router does, so the window ends before max_tokens.
    const { stop_reason, usage } = await answer(url, { messages: [user('word '.repeat(700))] });
    expect(stop_reason).toBe('max_tokens');
    expect(usage.input_tokens + usage.output_tokens).toBeLessThanOrEqual(2049);
  });

  test('lets the real Claude Code read a file', { timeout: 300_000 }, async () => {
    const home = scratch({ 'a.txt': 'alpha\n' });
    const config = await configFor(reads(path.join(home, 'a.txt')), { contextWindow: 65_536 });
    writeFiles(home, { '.ccr/config.json5': config });

    const args = ['code', '-p', 'Read a.txt', '--bare', '--output-format', 'stream-json', '--verbose'];
    const { code, stdout, output } = await ccr(args, { home, env: PINNED_CLAUDE });

    expect(code, output).toBe(0);
    expect(stdout).toMatch(/"tool_result".*alpha/);
    expect(JSON.parse(stdout.trim().split('\n').at(-1)).result).toBe('The tool answered.');
  });

  test.each([preset, 'mine'])(
    'lets the real Claude Code read an image beside an awkward MCP schema, given only the address of "%s"',
    { timeout: 900_000 },
    async (name) => {
      const mcpServers = { mail: { command: process.execPath, args: [MCP_SERVER] } };
      const home = scratch({ 'mcp.json': { mcpServers } });
      fs.writeFileSync(path.join(home, 'a.png'), Buffer.from(PNG, 'base64'));
      const baseUrl = await start(program, reads(path.join(home, 'a.png')), 65_536);
      writeFiles(home, {
        '.ccr/config.json5': { providers: { [name]: { baseUrl } }, router: { default: `${name},tiny` } },
      });

      const options = ['--mcp-config', 'mcp.json', '--tools', 'Read', '--output-format', 'stream-json', '--verbose'];
      const { code, stdout, output } = await ccr(['code', '-p', 'Look at a.png', ...options], {
        home,
        env: PINNED_CLAUDE,
      });

      expect(code, output).toBe(0);
      const [row] = (await ccr(['logs', '--json'], { home })).stdout.split('\n');
      // Only Ollama's own API is asked for a window, and is told to refuse a longer prompt.
      expect(row).toMatch(preset === 'ollama' ? /"contextWindow":65536/ : /rewrote schemas/);
      expect(stdout).toMatch(/"mcp__mail__send".*"tool_result".*"image\/png"/s);
      expect(JSON.parse(stdout.trim().split('\n').at(-1)).result).toBe('The tool answered.');
    },
  );
});
