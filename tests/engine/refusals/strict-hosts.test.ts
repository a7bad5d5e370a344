import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { textOf } from '../../support/client.js';
import { holds } from '../../support/property.js';
import { PROTOCOLS } from '../../support/protocols/index.js';
import { startProvider } from '../../support/provider.js';
import { serve, simple } from '../../support/router.js';
import { isProbe, RULES, runSession, strictHost, TAKES_WITH_IT, TURNS } from './strict-hosts.js';

describe.each(Object.keys(RULES))('a strict %s host', (api) => {
  const rules = RULES[api];
  const names = Object.keys(rules).filter((name) => rules[name]);
  const protocol = PROTOCOLS[api];

  function expectStablePrefix(requests) {
    for (const [index, request] of requests.entries()) {
      const before = requests[index - 1];
      // A correction changes the prefix once, and a limit on images changes it when the oldest goes.
      if (!before || before.refused || request.refused || request.raw.includes('image left out')) continue;
      const [earlier, later] = [before, request].map((sent) => protocol.read(sent));
      expect([later.head, later.history.slice(0, earlier.history.length)]).toEqual([earlier.head, earlier.history]);
    }
  }

  async function survives(drawn, wording) {
    const host = strictHost(
      api,
      drawn.map((name) => rules[name]),
      wording,
    );
    const provider = await startProvider(host);
    const model = api === 'anthropic' ? protocol.model : 'm1';
    const config = simple(provider, { api }, { router: { default: `p,${model}`, retries: 0 } });
    const first = await serve(config);
    expect(textOf(await runSession(first.url, 'one'))).toBe('Done.');
    await first.close();
    const probes = provider.requests.filter(isProbe);
    const real = provider.requests.filter((request) => !isProbe(request));
    expect(probes.length).toBeLessThanOrEqual(40);
    expect(probes.filter(({ raw }) => raw.length >= 6000)).toEqual([]);
    expect(real.filter(({ refused }) => !refused)).toHaveLength(TURNS);
    expectStablePrefix(real);

    provider.script(host);
    const second = await serve(undefined, { home: first.home });
    await runSession(second.url, 'two');
    await second.close();
    provider.close();
    expect(provider.requests).toHaveLength(TURNS);
    expectStablePrefix(provider.requests);
    const excused = drawn.flatMap((name) => [name, ...(TAKES_WITH_IT[name] ?? [])]);
    expect(names.filter((name) => !excused.includes(name) && !rules[name](provider.last))).toEqual([]);
  }

  test.each(names)('that refuses %s serves a session, and loses nothing else', (name) => survives([name], 0));

  test('that refuses half of everything serves a session, even if the probes run out', async () => {
    const half = names.filter((_, index) => index % 2 === 0).map((name) => rules[name]);
    const provider = await startProvider(strictHost(api, half, 1));
    const { url } = await serve(simple(provider, { api }, { router: { default: `p,${protocol.model}` } }));
    expect(textOf(await runSession(url, 'one'))).toBe('Done.');
    expect(provider.requests.filter(isProbe).length).toBeLessThanOrEqual(40);
  });

  test('with any three rules and any wording does too', () =>
    holds(fc.asyncProperty(fc.subarray(names, { minLength: 2, maxLength: 3 }), fc.nat(3), survives), 12));
});
