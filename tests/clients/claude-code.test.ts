import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../support/cli.js';
import { call, calls, chat, delta, failure, finish, says, startProvider } from '../support/provider.js';
import { simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';

test('the real Claude Code reads, edits and runs a command through `ccr code`', async () => {
  const provider = await startProvider();
  const home = scratch({ '.ccr/config.json5': simple(provider), 'project/a.txt': 'alpha\n' });
  const cwd = path.join(home, 'project');
  const file_path = path.join(cwd, 'a.txt');
  provider.script(
    calls('Read', { file_path }),
    calls('Edit', { file_path, old_string: 'alpha', new_string: 'beta' }),
    calls('Bash', { command: 'cat a.txt > b.txt' }),
    says('All done.'),
  );

  const args = ['code', '-p', 'Change it', '--allowedTools', 'Read,Edit,Bash'];
  const { code, stdout } = await ccr(args, { home, cwd, env: PINNED_CLAUDE });

  expect([code, stdout.trim()]).toEqual([0, 'All done.']);
  expect(fs.readFileSync(path.join(cwd, 'b.txt'), 'utf8')).toBe('beta\n');
});

test("a provider's reasoning state survives --continue, on a new router", async () => {
  const reasoning_details = [{ type: 'reasoning.encrypted', data: 'opaque', id: 'call_1' }];
  const provider = await startProvider(
    chat(delta({ reasoning_details }), call(0, 'call_1', 'Bash', '{"command":"true"}'), finish('tool_calls')),
    says('Done.'),
  );
  const home = scratch({ '.ccr/config.json5': simple(provider, { transformers: ['reasoning-details'] }) });
  await ccr(['code', '-p', 'Run it', '--allowedTools', 'Bash'], { home, env: PINNED_CLAUDE });

  provider.script(says('Again.'));
  await ccr(['code', '-p', 'And now?', '--continue'], { home, env: PINNED_CLAUDE });

  expect(provider.last.body.messages.find((message) => message.tool_calls)).toMatchObject({ reasoning_details });
});

test("the user's settings neither lead past the router nor change", async () => {
  const [provider, elsewhere] = [await startProvider(says('Routed.')), await startProvider()];
  const settings = JSON.stringify({ env: { ANTHROPIC_BASE_URL: elsewhere.url, ANTHROPIC_API_KEY: 'mine' } });
  const home = scratch({ '.ccr/config.json5': simple(provider), '.claude/settings.json': settings });

  const { stdout } = await ccr(['code', '-p', 'Hi'], { home, env: PINNED_CLAUDE });

  expect([stdout.trim(), elsewhere.requests]).toEqual(['Routed.', []]);
  expect(fs.readFileSync(path.join(home, '.claude/settings.json'), 'utf8')).toBe(settings);
});

test("a provider's overflow makes Claude Code compact and go on", async () => {
  const provider = await startProvider(
    calls('Bash', { command: 'echo one' }),
    calls('Bash', { command: 'echo two' }, 'call_2'),
    failure(400, "This model's maximum context length is 128000 tokens. However, you requested 130000 tokens."),
    says('<summary>Two echoes ran.</summary>'),
    says('Finished.'),
  );
  const home = scratch({ '.ccr/config.json5': simple(provider) });

  const { stdout } = await ccr(['code', '-p', 'Echo', '--allowedTools', 'Bash'], { home, env: PINNED_CLAUDE });

  expect(stdout.trim()).toBe('Finished.');
  expect(provider.last.raw).toContain('Two echoes ran.');
});

test.each(['ccr-auto', 'opus', 'haiku'])('the configured window holds for the model %s', async (model) => {
  const config = simple(await startProvider(says('Hi')), { models: { m1: { contextWindow: 150_000 } } });
  const home = scratch({ '.ccr/config.json5': config });

  const args = ['code', '-p', 'Hi', '--model', model, '--output-format', 'json'];
  const { stdout } = await ccr(args, { home, env: PINNED_CLAUDE });

  expect(Object.values(JSON.parse(stdout).modelUsage)).toMatchObject([{ contextWindow: 150_000 }]);
});
