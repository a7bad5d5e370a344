import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { realign } from '../../transformers/edit-repair/realign.js';
import { ccr, PINNED_CLAUDE } from '../support/cli.js';
import { answer, assistant, callsOf, TOOLS, toolResult, toolUse, user } from '../support/client.js';
import { calls, says, startProvider } from '../support/provider.js';
import { simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';
import { behind } from './support.js';

const edit = (old_string, new_string) => ({ old_string, new_string });

test.each([
  ['spaces for tabs', 'f\n\ta\n\t\tb\n', edit('  a\n    b', '  a\n      c'), edit('\ta\n\t\tb', '\ta\n\t\t\tc')],
  ['tabs for spaces', 'f\n    a\n', edit('\ta\n', '\t\tb\n'), edit('    a\n', '        b\n')],
  ['trailing spaces and blank lines', 'x = a  \n\nb;', edit('a\nb', 'c'), edit('a  \n\nb', 'c')],
  ['line ends', 'a\nb\n', edit('a\r\nb', 'a\r\nc'), edit('a\nb', 'a\nc')],
  ["the listing's own tab", 'f\n\ta\n', edit('\n\t\ta', '\n\t\t\tb'), edit('\n\ta', '\n\t\tb')],
  ['an exact match', '\ta\n  a', edit('  a', 'b'), undefined],
  ['two matches', '\ta\n\t\ta', edit('  a', 'b'), undefined],
  ['another number of spaces', 'f("a  b")', edit('f("a b")', 'c'), undefined],
  ['another nesting', '\ta\n\tb', edit('  a\n    b', 'c'), undefined],
  ['part of a word', '\treturn 10', edit('  return 1', 'c'), undefined],
])('%s', (_, file, given, expected) => expect(realign(file, given)).toEqual(expected));

const read = (listing, more) => ['Read', more, listing];
const original = read('1\tf\n2\t\told');
test.each([
  ['arrows and a reminder', [read('     7→\tgo\n\n<system-reminder>\n1\t\tgo\n</system-reminder>')], true],
  ['no read', [], false],
  ['a read of another file', [read('1\t\tgo', { file_path: '/b' })], false],
  ['a later read without it', [read('1\t\tgo'), original], false],
  ['an exact match in another part', [read('1\t  go'), read('9\t\tgo', { offset: 9 })], false],
  ['an edit since', [original, ['Edit', edit('old', 'go'), 'ok']], true],
  ['a failed edit since', [original, ['Edit', edit('old', 'go'), 'no', { is_error: true }]], false],
  ['a write since', [original, ['Write', { content: '\tgo\n' }, 'ok']], true],
])('with %s', async (_, steps, repaired) => {
  const file = { file_path: '/a' };
  const { url } = await behind('edit-repair', calls('Edit', { ...file, ...edit('  go', '  stop') }));
  const history = steps.flatMap(([name, input, result, more], i) => [
    assistant([toolUse(`t${i}`, name, { ...file, ...input })]),
    user([toolResult(`t${i}`, result, more)]),
  ]);
  const message = await answer(url, { tools: TOOLS, messages: [user('Fix it'), ...history] });
  expect(callsOf(message)).toEqual([
    ['Edit', { ...file, ...(repaired ? edit('\tgo', '\tstop') : edit('  go', '  stop')) }],
  ]);
});

test('the real Claude Code applies repaired edits to a file with tabs and CRLF', async () => {
  const provider = await startProvider();
  const home = scratch({
    '.ccr/config.json5': simple(provider, { transformers: ['edit-repair'] }),
    'project/a.c': '{\r\n\tif (x) \r\n\r\n\t\tone();\r\n}\r\n',
  });
  const cwd = path.join(home, 'project');
  const file_path = path.join(cwd, 'a.c');
  provider.script(
    calls('Read', { file_path }),
    calls('Edit', { file_path, ...edit('    if (x)\n        one();', '    if (y)\n        two();') }),
    calls('Edit', { file_path, ...edit('        two();', '        three();') }),
    says('Done.'),
  );

  await ccr(['code', '-p', 'Change it', '--allowedTools', 'Read,Edit'], { home, cwd, env: PINNED_CLAUDE });

  expect(fs.readFileSync(file_path, 'utf8')).toBe('{\r\n\tif (y)\r\n\t\tthree();\r\n}\r\n');
});
