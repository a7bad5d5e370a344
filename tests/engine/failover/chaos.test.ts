// Every fault is drawn from a seed before the run. The expected results therefore come from the providers' scripts,
// and not from what the router reports.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../../support/cli.js';
import { ask, callsOf, KEY, parseEvents, TOOLS, textOf, user } from '../../support/client.js';
import { PROTOCOLS, speaks } from '../../support/protocols/index.js';
import { call, calls, dataEvents, failure, pieces, says, startProvider } from '../../support/provider.js';
import { entry, serve } from '../../support/router.js';
import { scratch } from '../../support/scratch.js';

const TURNS = 1000;
const APIS = ['openai-chat', 'anthropic', 'gemini'];

const cut = (end) => (protocol, turn, share) => {
  const wire = protocol
    .chunks({ ...turn, ending: 'cut' })
    .map(protocol.frame)
    .join('');
  return pieces([wire.slice(0, Math.ceil(wire.length * share))], { end });
};
const FAULTS = {
  invalid: () => failure(400, 'odd schema'),
  overflow: () => failure(400, 'context length exceeded'),
  key: () => failure(401, 'no'),
  credit: () => failure(402, 'no'),
  model: () => failure(404, 'no'),
  rate: () => failure(429, 'wait', { 'retry-after': '30' }),
  overload: () => failure(529, 'busy'),
  crash: () => failure(500, 'oops'),
  unreachable: () => (res) => res.destroy(),
  unreadable: () => pieces(['<html>Sign in</html>'], { type: 'text/html' }),
  silent: () => () => {},
  empty: (protocol) => speaks(protocol, {}),
  cutClosed: cut('close'),
  cutReset: cut('reset'),
  cutByError: (protocol, turn) => speaks(protocol, { ...turn, ending: 'error' }),
};
const NAMES = Object.keys(FAULTS);

const draws = fc.sample(fc.noBias(fc.tuple(fc.nat(99), fc.constantFrom(...NAMES), fc.integer({ min: 1, max: 100 }))), {
  seed: 4,
  numRuns: TURNS * APIS.length,
});
const scriptOf = (turn, index) => {
  const [roll, fault, percent] = draws[turn * APIS.length + index];
  const mark = `${index}:${turn}`;
  const said = {
    text: `${mark} writes, says ${mark}`,
    calls: [['Write', { file_path: mark, content: `all of ${mark}` }]],
  };
  return { index, fault: roll < 30 ? fault : undefined, share: percent / 100, said };
};

test('1,000 tool turns over three failing providers are whole, or fail for a reason', async () => {
  const reached = Array.from({ length: TURNS }, () => []);
  const providers = {};
  for (const [index, api] of APIS.entries()) {
    const provider = await startProvider((res, request) => {
      const turn = Number(/turn (\d+)/.exec(request.raw)[1]);
      const script = scriptOf(turn, index);
      reached[turn].push(script);
      return (FAULTS[script.fault] ?? ((protocol, said) => speaks(protocol, said)))(
        PROTOCOLS[api],
        script.said,
        script.share,
      )(res, request);
    });
    providers[`p${index}`] = entry(provider, { api, probe: false, timeouts: { firstByteMs: 1000 } });
  }
  const targets = Object.keys(providers).map((name) => `${name},m1`);
  const { url } = await serve({ server: { apiKey: KEY }, providers, router: { default: targets, retries: 0 } });
  let answered = 0;

  async function play(turn, triesLeft = 10) {
    const scripts = APIS.map((_, index) => scriptOf(turn, index));
    const stream = turn % 5 > 0;
    reached[turn] = [];
    const {
      message,
      error,
      headers,
      text: wire,
    } = await ask(url, { stream, tools: TOOLS, messages: [user(`turn ${turn}`)] });
    const about = `turn ${turn} (${scripts.map(({ fault }) => fault)}): ${error?.message}`;
    if (!error) {
      const { fault, said } = scripts[targets.indexOf(headers['x-ccr-target'])];
      expect([fault, textOf(message), callsOf(message), message.stop_reason], about).toEqual([
        undefined,
        said.text,
        said.calls,
        'tool_use',
      ]);
      answered++;
      return;
    }
    if (message) {
      // The assembled message lacks the block that the error cut short.
      const events = parseEvents(wire).map(({ data }) => data);
      const text = events.map(({ delta }) => delta?.text ?? '').join('');
      expect(wire, about).not.toMatch(/tool_use|message_delta|message_stop/);
      const source = scripts.find(({ said }) => text && said.text.startsWith(text));
      expect(source?.fault, about).toMatch(/^cut/);
      return;
    }
    if (reached[turn].some(({ fault }) => fault === 'invalid')) return;
    const wasSlow = ({ index }) => new RegExp(`p${index},m1 ((?!p\\d,m1).)*firstByteMs`).test(error.message);
    const working = scripts.filter(({ fault }) => !fault);
    // A busy machine can make a working provider miss the timeout. Such a turn is played again.
    if (triesLeft > 0 && working.some(wasSlow)) return play(turn, triesLeft - 1);
    expect(working, about).toEqual([]);
  }

  let next = 0;
  await Promise.all(
    Array.from({ length: 24 }, async () => {
      while (next < TURNS) await play(next++);
    }),
  );

  expect(new Set(reached.flat().map(({ fault }) => fault))).toEqual(new Set([undefined, ...NAMES]));
  expect(answered).toBeGreaterThan(TURNS * 0.85);
}, 180_000);

test('the real Claude Code finishes a task while its first provider dies midway', async () => {
  const [first, second] = [await startProvider(), await startProvider()];
  const config = { providers: { a: entry(first), b: entry(second) }, router: { default: ['a,m1', 'b,m2'] } };
  const home = scratch({ '.ccr/config.json5': config, 'project/a.txt': 'alpha\n' });
  const cwd = path.join(home, 'project');
  const file_path = path.join(cwd, 'a.txt');
  first.script(calls('Read', { file_path }), async (res) => {
    await dataEvents([call(0, 'call_2', 'Bash', '{"command":"touch cut.txt"}')], { end: 'hang' })(res);
    first.close();
  });
  second.script(calls('Edit', { file_path, old_string: 'alpha', new_string: 'beta' }, 'call_3'), says('All done.'));

  const args = ['code', '-p', 'Change it', '--allowedTools', 'Read,Edit,Bash'];
  const { code, stdout } = await ccr(args, { home, cwd, env: PINNED_CLAUDE });

  expect([code, stdout.trim(), first.requests.length]).toEqual([0, 'All done.', 2]);
  expect([fs.readdirSync(cwd), fs.readFileSync(file_path, 'utf8')]).toEqual([['a.txt'], 'beta\n']);
  expect(second.requests[0].raw).toContain('alpha');
});
