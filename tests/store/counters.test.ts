import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { isCoolingDown } from '../../src/store/counters/health.js';
import { LiveCounters } from '../../src/store/counters/live.js';
import { inspect, test as redisTest, startRedis } from '../support/redis.js';
import { until } from '../support/scratch.js';

function open(url, warnings = []) {
  const counters = new LiveCounters({ info() {}, warn: (message) => warnings.push(message) });
  onTestFinished(() => counters.close());
  counters.use(url);
  return counters;
}

async function twoInstances() {
  const redis = await startRedis();
  return { redis, a: open(redis.url), b: open(redis.url) };
}

function oneInstance() {
  const a = open(undefined);
  return { a, b: a };
}

const reach = (state, ...all) => until(() => all.every((counters) => counters.state === state), state);
const poll = (read) => expect.poll(read, { timeout: 20_000 });

describe.each([
  ['memory', test, oneInstance],
  ['Redis', redisTest, twoInstances],
])('the %s store', (_, test, start) => {
  test('admits exactly 5 of 20 that come at once, right after the start', async () => {
    const { a, b } = await start();
    const waits = await Promise.all(Array.from({ length: 20 }, (_, i) => (i % 2 ? a : b).admit('ci', 5)));
    expect(waits.filter((ms) => ms === 0)).toHaveLength(5);
    expect(Math.max(...waits)).toBeLessThanOrEqual(60_000);
    expect([await a.admit('laptop', 1), await a.admit('ci', 21)]).toEqual([0, 0]);
  });

  test('adds up spending by key and UTC day, and ignores what is no amount', async () => {
    vi.useFakeTimers({ toFake: ['Date'], now: new Date('2030-01-01T23:59:59Z'), shouldAdvanceTime: false });
    onTestFinished(() => void vi.useRealTimers());
    const { a, b } = await start();
    for (const usd of [0.25, Number.NaN, -1, Number.POSITIVE_INFINITY]) a.charge('ci', usd);
    b.charge('ci', 0.5);
    await a.getSpentToday('ci');
    expect([await b.getSpentToday('ci'), await b.getSpentToday('laptop')]).toEqual([0.75, 0]);
    vi.setSystemTime(new Date('2030-01-02T00:00:00Z'));
    expect(await b.getSpentToday('ci')).toBe(0);
  });

  test('keeps a target in cooldown until it succeeds', async () => {
    const { a, b } = await start();
    a.health.recordFailure('p,m', 30_000.5);
    await poll(async () => (await b.health.getCooldowns(['p,m', 'q,m'])).map(isCoolingDown)).toEqual([true, false]);
    b.health.recordSuccess('p,m');
    await poll(() => a.health.getCooldowns(['p,m'])).toEqual([undefined]);
  });
});

test('a limit lifts when its minute is over', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const { a } = oneInstance();
  expect([await a.admit('ci', 1), await a.admit('ci', 1)]).toEqual([0, 60_000]);
  vi.setSystemTime(Date.now() + 60_000);
  expect(await a.admit('ci', 1)).toBe(0);
});

redisTest.each([
  ['stop', 'start'],
  ['pause', 'resume'],
])('limits hold through a %s of Redis, and spending is added once after its %s', async (fail, recover) => {
  const { redis, a, b } = await twoInstances();
  a.charge('ci', 1);
  await a.admit('ci', 2);
  expect([await b.admit('ci', 2), await b.getSpentToday('ci')]).toEqual([0, 1]);

  await redis[fail]();
  a.charge('ci', 2);
  b.charge('ci', 4);
  a.health.recordFailure('p,m', 200_000);
  await reach('degraded', a, b);
  expect(await b.admit('ci', 2)).toBeGreaterThan(0);
  expect([await a.getSpentToday('ci'), await b.getSpentToday('ci')]).toEqual([3, 5]);

  await redis[recover]();
  await reach('shared', a, b);
  const late = open(redis.url);
  await poll(() => Promise.all([a, b, late].map((counters) => counters.getSpentToday('ci')))).toEqual([7, 7, 7]);
  expect((await b.health.getCooldowns(['p,m'])).map(isCoolingDown)).toEqual([true]);
  expect(await b.admit('ci', 2)).toBeGreaterThan(0);
});

redisTest(
  'a refused password is logged once and not shown, and a corrected one applies with the counts kept',
  async () => {
    const redis = await startRedis({ password: 'right-secret' });
    const warnings = [];
    const counters = open(redis.url.replace('right', 'wrong'), warnings);
    counters.charge('ci', 1);
    expect([await counters.getSpentToday('ci'), counters.state]).toEqual([1, 'degraded']);
    const client = inspect(redis);
    await until(async () => /errorstat_WRONGPASS:count=([3-9]|\d\d)/.test(await client.info('errorstats')), 'retries');
    expect(warnings).toEqual([expect.stringContaining('WRONGPASS')]);
    expect(warnings[0]).not.toContain('secret');

    counters.use(redis.url);
    await reach('shared', counters);
    expect(await open(redis.url).getSpentToday('ci')).toBe(1);
  },
);

redisTest('every key has a version and expires, and a healthy success costs no call', async () => {
  const { redis, a } = await twoInstances();
  a.charge('ci', 1);
  a.health.recordFailure('p,m');
  a.health.recordSuccess('q,m');
  await a.admit('ci', 1);
  const client = inspect(redis);
  const keys = (await client.keys('*')).filter((key) => key !== 'ccr:1:heartbeat').sort();
  expect(keys.map((key) => key.split(':', 3).join(':'))).toEqual(['ccr:1:rate', 'ccr:1:rest', 'ccr:1:spent']);
  for (const key of keys) expect(await client.pttl(key)).toBeGreaterThan(0);
  expect(await client.info('commandstats')).not.toContain('cmdstat_del');
});
