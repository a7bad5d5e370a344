import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { formatCompact, formatDollars } from '../../../src/cli/common/format.js';
import { toCsv, toSpreadsheetText } from '../../../src/cli/report/csv.js';
import { parseTime } from '../../../src/cli/report/filter.js';
import { ccr } from '../../support/cli.js';
import { scratch } from '../../support/scratch.js';
import { FAILED, row, withRows } from '../rows.js';

const usage = (home, ...args) => ccr(['usage', ...args], { home });
const mixed = () => [row(), row(FAILED), row({ target: 'p,new', route: 'think', costUsd: null })];

test('the table shows an unknown price as unknown, and marks a sum that is partly known', async () => {
  const { stdout } = await usage(await withRows(mixed()), '--by', 'model');
  expect(stdout).toMatch(/^p,m1 +2 +1 +1M +75% +1k +\$0\.50 /m);
  expect(stdout).toMatch(/^p,new +1 +0 +1M +75% +1k +unknown/m);
  expect(stdout).toMatch(/^total +3 +1 +2M +75% +2k +\$0\.50\+/m);
  expect(stdout).toContain('leaves out 1 request at an unknown price');
});

test.each([
  [[], { requests: 4, errors: 1, costUsd: 1 }],
  [['--route', 'think'], { requests: 1, errors: 0, costUsd: null }],
  [['--since', '2d'], { requests: 3, errors: 1, costUsd: 0.5 }],
  [['--until', '2d'], { requests: 1, errors: 0, costUsd: 0.5 }],
  [['--project', '/srv/app/', '--model', 'p,m1', '--client', 'ci', '--session', 's1'], { requests: 3 }],
])('--json %j has the total %j', async (args, total) => {
  const home = await withRows([row({ time: Date.now() - 3 * 86_400_000 }), ...mixed()]);
  expect(JSON.parse((await usage(home, '--json', ...args)).stdout).total).toMatchObject(total);
});

test('the saving is measured against the chosen baseline, which must have a price', async () => {
  const models = { dear: { price: { input: 4, output: 1000, cacheRead: 2 } } };
  const config = { providers: { p: { baseUrl: 'http://127.0.0.1:1', models } } };
  const home = await withRows([row()], scratch({ '.ccr/config.json5': config }));
  expect((await usage(home, '--baseline', 'p,dear')).stdout).toMatch(/^total .* \$0\.50 +\$3\.00$/m);
  expect(await usage(home, '--baseline', 'p,other')).toMatchObject({
    code: 1,
    output: expect.stringContaining('p,other'),
  });
});

test.each(['{ oops', '{ history: { baseline: "no,such" } }'])(
  'the config %s does not stop the report',
  async (config) => {
    const { code, stdout } = await usage(await withRows([row()], scratch({ '.ccr/config.json5': config })), '--json');
    expect([code, JSON.parse(stdout).total.requests]).toEqual([0, 1]);
  },
);

test('--project follows a link, as the launch did', async () => {
  const project = scratch();
  const home = await withRows([row({ project }), row()]);
  fs.symlinkSync(project, path.join(home, 'link'));
  expect(JSON.parse((await usage(home, '--json', '--project', 'link')).stdout).total.requests).toBe(1);
});

test('an empty report says why it is empty', async () => {
  expect((await usage(scratch())).stdout).toContain('No requests yet');
  expect((await usage(await withRows([row()]), '--route', 'image')).stdout).toContain('No requests match');
});

test('--csv keeps a name as text, and leaves an unknown cost empty', async () => {
  const home = await withRows([row({ session: '=SUM(1,"2")', costUsd: null })]);
  const [, line] = (await usage(home, '--csv', '--by', 'session')).stdout.split('\r\n');
  expect(line).toBe(`"'=SUM(1,""2"")",1,0,250000,750000,0,1000,0.75,,1,`);
});

test.each(['=1+1', '+x', '-x', '@x', '\t=x', ' =x', '007', '12e45', '12345678901234567890', '1-2', 'TRUE'])(
  'a spreadsheet is told that %j is text',
  (text) => expect(toSpreadsheetText(text)).toBe(`'${text}`),
);

test('CSV quotes separators and line breaks, and leaves plain names and numbers alone', () => {
  const cells = ['a\nb', 'p,m1', 'a;b', '/srv/app', 'e', 'a\x1b[2J'].map(toSpreadsheetText);
  expect(toCsv([[...cells, -1.5, null]])).toBe('"a\nb","p,m1","a;b",/srv/app,e,a [2J,-1.5,\r\n');
});

test.each([
  ['90m', 'start', '2026-03-10T10:30'],
  ['2 hours ago', 'start', '2026-03-10T10:00'],
  ['Today', 'start', '2026-03-10T00:00'],
  ['yesterday', 'end', '2026-03-10T00:00'],
  ['2026-01-31', 'start', '2026-01-31T00:00'],
  ['2026-01-31', 'end', '2026-02-01T00:00'],
  ['2025-12', 'end', '2026-01-01T00:00'],
  ['2026-01-31 09:30', 'end', '2026-01-31T09:30'],
  ['2026-01-31T09:30:00Z', 'start', '2026-01-31T09:30Z'],
])('"%s" as the %s of a period is %s', (text, edge, expected) => {
  vi.setSystemTime(new Date('2026-03-10T12:00'));
  onTestFinished(() => void vi.useRealTimers());
  expect(parseTime(text, edge)).toBe(Date.parse(expected));
});

test.each(['soon', '7', '2026-02-30', '2026-13', '2026-01-31T25:00', '30ms', '6M', ''])(
  'the time %j is refused',
  (text) => {
    expect(() => parseTime(text, 'start')).toThrow(/like 30m/);
  },
);

test('figures are rounded, but a cost never to nothing', () => {
  expect([0, 0.00001, 0.0042, 12.5, -2].map(formatDollars)).toEqual([
    '$0.00',
    '<$0.0001',
    '$0.0042',
    '$12.50',
    '-$2.00',
  ]);
  expect([0, 999, 1234, 999_999, 1_050_000].map(formatCompact)).toEqual(['0', '999', '1.23k', '1M', '1.05M']);
});
