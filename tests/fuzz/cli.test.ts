import { spawnSync } from 'node:child_process';
import { InvalidArgumentError } from 'commander';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { formatAssignments } from '../../src/base/shells.js';
import { splitArguments } from '../../src/cli/agents/claude-code/arguments.js';
import { readFlags, removeFlag, replaceFlagValue } from '../../src/cli/agents/claude-code/flags.js';
import { findFrontMatterModel } from '../../src/cli/agents/claude-code/models/subagents.js';
import { createLaunchSettings } from '../../src/cli/agents/claude-code/settings.js';
import { toPrintableJson, toPrintableLines } from '../../src/cli/common/format.js';
import { toCsv, toSpreadsheetText } from '../../src/cli/report/csv.js';
import { parseTime } from '../../src/cli/report/filter.js';
import { formatRequestLine, formatRequestTrace } from '../../src/cli/report/request-text.js';
import { formatUsageTable } from '../../src/cli/report/usage-table.js';
import { formatStatusLine } from '../../src/cli/status-line/line.js';
import { loadConfig } from '../../src/config/load.js';
import { Models } from '../../src/models/models.js';
import { row } from '../cli/rows.js';
import { holds } from '../support/property.js';
import { scratch, writeFiles } from '../support/scratch.js';

const PIECES = [
  ...'\'"`\\$!;,=+-@#%&|(){}~* \t\r\n\x00\x07\x1b\x7f\x9b\u202e\u2028‘’＝é😀07ae',
  '$(echo x)',
  '\x1b[2J',
  '__proto__',
];
const hostile = fc.oneof(fc.string({ unit: fc.constantFrom(...PIECES) }), fc.string({ unit: 'binary' }));
/** Whatever a terminal obeys, but for the end of a line. */
const OBEYED = /(?!\n)[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/u;

test("ccr code takes its leading flags and --settings, and leaves Claude Code's arguments as they are", () => {
  const word = fc.oneof(hostile, fc.constantFrom('-p', '--config', '--monitor', '--settings2', '--setting', '-'));
  const ours = fc.oneof(
    fc.constant(['--monitor']),
    word.map((file) => ['--config', file]),
    word.map((file) => [`--config=${file}`]),
  );
  const theirs = word.filter((given) => given !== '--').map((given) => ({ given: [given], passed: [given] }));
  const settings = fc.tuple(hostile, fc.boolean()).map(([theme, joined]) => {
    const text = JSON.stringify({ theme });
    return { given: joined ? [`--settings=${text}`] : ['--settings', text], passed: [], own: { theme } };
  });
  const literal = fc.array(fc.oneof(word, fc.constantFrom('--', '--settings'))).map((words) => ['--', ...words]);
  return holds(
    fc.property(fc.array(ours), fc.array(fc.oneof(theirs, settings)), fc.option(literal), (leading, parts, tail) => {
      const given = [...leading.flat(), '-c', ...parts.flatMap((part) => part.given), ...(tail ?? [])];
      expect(splitArguments(given)).toEqual({
        claudeArguments: ['-c', ...parts.flatMap((part) => part.passed), ...(tail ?? [])],
        flagSettings: parts.findLast((part) => part.own)?.own ?? {},
      });
    }),
  );
});

test('any --settings is refused by name, or kept whole without leading past the router', () => {
  const home = scratch();
  vi.stubEnv('CLAUDE_CONFIG_DIR', home);
  onTestFinished(() => void vi.unstubAllEnvs());
  const config = loadConfig({ config: { router: { default: 'ollama,m1' } }, env: { HOME: home } });
  const launch = {
    models: new Models(config),
    url: 'http://127.0.0.1:1',
    key: 'key',
    folder: home,
    notices: [],
  };
  const ours = createLaunchSettings(launch, splitArguments([])).settings.env;
  const value = fc.oneof(hostile, fc.jsonValue({ maxDepth: 2 }), fc.constant({ toString: 1 }));
  const keyed = (...names) => fc.dictionary(fc.oneof(fc.constantFrom(...names), hostile), value, { maxKeys: 3 });
  const own = fc.tuple(
    keyed('disableAutoMode', 'statusLine', 'modelPicker', '__proto__'),
    fc.oneof(keyed(...Object.keys(ours), 'MINE', '__proto__'), value),
  );
  return holds(
    fc.property(own, ([rest, variables]) => {
      const text = JSON.stringify({ ...rest, env: variables });
      let settings;
      try {
        settings = JSON.parse(
          JSON.stringify(createLaunchSettings(launch, splitArguments(['--settings', text])).settings),
        );
      } catch (error) {
        return void expect(error.message).toMatch(/^In --settings/);
      }
      const { env, disableAutoMode, ...kept } = JSON.parse(text);
      for (const [key, given] of Object.entries(kept))
        expect(JSON.stringify(settings[key])).toBe(JSON.stringify(given));
      expect(settings.disableAutoMode).toBe('disable');
      for (const name of new Set([...Object.keys(env ?? {}), ...Object.keys(ours)])) {
        if (/^(NO_PROXY|no_proxy)$/.test(name)) expect(settings.env[name]).toMatch(/127\.0\.0\.1|^\*$/);
        else expect(settings.env[name]).toBe(Object.hasOwn(ours, name) ? ours[name] : String(env[name]));
      }
      expect(Object.entries(settings.env).flat().join()).not.toContain('\0');
    }),
    300,
  );
});

test.for(['bash', 'dash', 'zsh', 'fish'])('%s reads back what ccr activate quotes', (shell, { skip }) => {
  const options = { env: { PATH: process.env.PATH, HOME: scratch(), LANG: 'C.UTF-8' }, encoding: 'utf8' };
  if (spawnSync(shell, ['-c', 'true'], options).error) skip();
  // fish keeps these private characters for its own use.
  const value = hostile.map((text) => text.replace(/[\0\ue000-\uf8ff\ufdd0-\ufdef]/g, ''));
  const evaluate = shell === 'fish' ? 'cat | source' : 'eval "$(cat)"';
  return holds(
    fc.property(fc.array(value, { minLength: 30 }), (values) => {
      const variables = Object.fromEntries(values.map((text, index) => [`V${index}`, text]));
      const input = formatAssignments(variables, [shell]);
      const { stdout } = spawnSync(shell, ['-c', `${evaluate}; env -0`], { ...options, input });
      expect(stdout.split('\0')).toEqual(expect.arrayContaining(values.map((text, index) => `V${index}=${text}`)));
    }),
    8,
  );
});

test.each([{ 'A; echo': '' }, { '': '' }, { A: '\0' }])('ccr activate prints nothing for %j', (variables) => {
  expect(() => formatAssignments(variables, ['bash'])).toThrow(/launch\.env/);
});

test('a time is refused with examples, or is a moment on the day that it names', () => {
  const two = (most) => fc.nat(most).map((number) => String(number).padStart(2, '0'));
  const date = fc.tuple(fc.integer({ min: 1970, max: 9999 }), two(13), two(32)).map((parts) => parts.join('-'));
  const piece = fc.constantFrom(...'0179-:.+ TZmhdws', 'ago', 'today', '2026-01', '-31', 'T09:00', '9'.repeat(400));
  return holds(
    fc.property(fc.oneof(date, fc.string({ unit: piece, maxLength: 5 }), hostile), (text) => {
      let start;
      try {
        start = new Date(parseTime(text, 'start'));
      } catch (error) {
        return void expect(error).toBeInstanceOf(InvalidArgumentError);
      }
      expect(start.getTime()).toBeLessThanOrEqual(parseTime(text, 'end'));
      if (/^[1-9]\d{3}-\d\d-\d\d$/.test(text)) expect(start.toLocaleDateString('sv')).toBe(text);
    }),
    1000,
  );
});

test('CSV keeps its shape and its words, and no cell starts a formula', () =>
  holds(
    fc.property(fc.array(fc.tuple(hostile, hostile)), (rows) => {
      const csv = toCsv(rows.map((cells) => cells.map(toSpreadsheetText)));
      const read = [...csv.matchAll(/(?:"((?:[^"]|"")*)"|([^",;\t\r\n]*))(,|\r\n)/gy)];
      expect(read.map((match) => match[3])).toEqual(rows.flatMap(() => [',', '\r\n']));
      const cells = read.map(([, quoted, bare]) => bare ?? quoted.replaceAll('""', '"'));
      expect(cells.filter((cell) => /^\s*[=+\-@＝]|^[\d.]+$/.test(cell))).toEqual([]);
      expect(cells.map((cell) => cell.replace(/^'/, ''))).toEqual(
        rows.flat().map((text) => text.replace(/(?![\t\r\n])\p{Cc}/gu, ' ')),
      );
    }),
  ));

test('no text of a client or a provider commands the terminal, or adds a line to a report', () => {
  const reports = (text) => {
    const failure = { kind: text, message: text };
    const { tokens } = row();
    const attempts = [{ target: text, side: false, startMs: 0, durationMs: 1, failure, tokens, costUsd: null }];
    const names = ['id', 'session', 'project', 'client', 'kind', 'requested', 'route', 'target'];
    const texts = Object.fromEntries(names.map((name) => [name, text]));
    const request = row({ ...texts, reasons: [text], notes: [text], failure, attempts });
    const total = { requests: 1, errors: 0, tokens, costUsd: 1, unpriced: 0, savedUsd: 0, cacheHitRate: 0 };
    const table = formatUsageTable({ by: 'session', groups: [{ ...total, key: text }], total }, text);
    return [formatRequestLine(request), formatRequestTrace(request), table, toPrintableJson(request)].join('\n');
  };
  const lines = reports('plain').split('\n').length;
  return holds(
    fc.property(hostile, (text) => {
      expect(reports(`x${text}`) + toPrintableLines(text)).not.toMatch(OBEYED);
      expect(reports(`x${text}`).split('\n')).toHaveLength(lines);
      expect(JSON.parse(toPrintableJson(text))).toBe(text);
    }),
  );
});

test('the status line is one plain line, whatever its input and its file hold', () => {
  const folder = scratch();
  const value = fc.oneof(fc.double(), fc.nat(), hostile, fc.jsonValue({ maxDepth: 1 }));
  const some = (fields) => fc.oneof(fc.record(fields, { requiredKeys: [] }), value);
  const usage = some({ input_tokens: value, output_tokens: value });
  const input = some({
    session_id: fc.oneof(fc.constant('s'), value),
    context_window: some({ context_window_size: value, current_usage: usage }),
  });
  const fields = ['costUsd', 'unpriced', 'target', 'route', 'fallback', 'contextTokens', 'contextWindow'];
  const saved = some(Object.fromEntries(fields.map((name) => [name, value])));
  return holds(
    fc.property(input, saved, (given, session) => {
      writeFiles(folder, { 'status/session-s.json': { ...session, version: 1 } });
      const line = formatStatusLine(given, { CCR_HOME: folder, NO_COLOR: '1' });
      expect(line).not.toMatch(OBEYED);
      expect(line).not.toMatch(/\n|NaN|Infinity|undefined|\de[+-]\d/);
    }),
    300,
  );
});

test("any arguments can be read, and a change to one of Claude Code's flags leaves what follows -- alone", () => {
  const argument = fc.oneof(fc.constantFrom('--model', '--model=a', '-pc', '-r', '--tools', '--help', 'x'), hostile);
  const args = fc.array(
    argument.filter((text) => text !== '--'),
    { maxLength: 6 },
  );
  return holds(
    fc.property(args, args, (flags, rest) => {
      const all = [...flags, '-p', '--', ...rest];
      expect(() => readFlags(all)).not.toThrow();
      for (const changed of [replaceFlagValue(all, '--model', 'b'), removeFlag(all, '--model')])
        expect(changed.slice(changed.indexOf('--') + 1)).toEqual(rest);
    }),
    300,
  );
});

test("an agent's model is read from its front matter, whatever its prompt holds", () =>
  holds(
    fc.property(fc.stringMatching(/^[\w,/:.-]+$/), fc.constantFrom('', '"', "'"), hostile, (model, quote, prompt) => {
      expect(findFrontMatterModel(`---\nmodel: ${quote}${model}${quote}\n---\n${prompt}`)).toBe(model);
      expect(findFrontMatterModel(`---\nname: a\n---\n${prompt}\nmodel: ${model}\n---`)).toBeUndefined();
    }),
    300,
  ));
