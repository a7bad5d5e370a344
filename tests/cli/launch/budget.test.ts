// `ccr code --max-budget-usd` with the real Claude Code.
import { expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../../support/cli.js';
import { call, chat, finish, says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { scratch } from '../../support/scratch.js';

const USAGE = { prompt_tokens: 50_000, completion_tokens: 0, total_tokens: 50_000 };
const pricedAt = (input) => ({ contextWindow: 200_000, price: input && { input, output: 0 } });

/** The model asks for six commands in turn, and each request has 50,000 tokens. */
async function spend(models, flags, rest = {}) {
  const step = (_, index) => chat(call(0, `c${index}`, 'Bash', '{"command":"true"}'), finish('tool_calls', USAGE));
  const provider = await startProvider(...Array.from({ length: 6 }, step), says('All done.'));
  const home = scratch({ '.ccr/config.json5': simple(provider, { models }, rest) });
  const result = await ccr(['code', '-p', '--allowedTools', 'Bash', ...flags, 'Go'], { home, env: PINNED_CLAUDE });
  return { ...result, requests: provider.requests.length };
}

test("a cheap model is not stopped at Claude's price", async () => {
  const result = await spend({ m1: pricedAt(0.01) }, ['--max-budget-usd', '0.05']);
  expect(result).toMatchObject({ code: 0, stdout: 'All done.\n', requests: 7 });
  expect(result.output).not.toContain('no price');
});

test('the request that passes the budget is the last', async () => {
  const result = await spend({ m1: pricedAt(100) }, ['--max-budget-usd=12']);
  expect(result).toMatchObject({ code: 1, requests: 3 });
  expect(result.stdout).toContain('This run has cost $15, which reaches its budget of $12.');
  expect(result.stdout).toMatch(/run `ccr code --resume [0-9a-f-]{36}` with a new --max-budget-usd/);
});

test("a model without a price is named at launch, and counts at the baseline's", async () => {
  const models = { m1: pricedAt(undefined), yardstick: pricedAt(20) };
  const result = await spend(models, ['--max-budget-usd', '2'], { history: { baseline: 'p,yardstick' } });
  expect(result).toMatchObject({ code: 1, requests: 2 });
  expect(result.output).toMatch(/no price is known for p,m1, so .* the baseline, p,yardstick/);
});

test.each(['0', '-1', 'five', '$5', ''])('the budget "%s" is refused', async (amount) => {
  const result = await spend({ m1: pricedAt(1) }, [`--max-budget-usd=${amount}`]);
  expect(result).toMatchObject({ code: 1, requests: 0 });
  expect(result.output).toContain(`above 0, such as 2.50, and "${amount}" is not one`);
});
