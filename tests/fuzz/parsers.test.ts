// The smaller parsers, each with a sample to damage and with what must hold for whatever it is given.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isObject } from '../../src/base/json.js';
import {
  claudeCodeSessions,
  listBackgroundConversations,
} from '../../src/cli/agents/claude-code/background-sessions.js';
import { getSettingsVariables, readUserSettings } from '../../src/cli/agents/claude-code/user-settings.js';
import { readTranscript } from '../../src/cli/eval/claude.js';
import { listLaunches, THIS_MACHINE } from '../../src/cli/launch/records.js';
import { hasProjectEdit } from '../../src/clients/edits.js';
import { identifyClient } from '../../src/clients/identify.js';
import { readCustomInput } from '../../src/clients/openai/custom-tool.js';
import { ConfigError } from '../../src/config/config-error.js';
import { parseProviderError } from '../../src/dialects/errors/provider-error.js';
import { convertProvider } from '../../src/models/catalogue/models-dev.js';
import { findModel, listPredecessors } from '../../src/models/catalogue/names.js';
import { formatTable, loadBundledTable, readTable } from '../../src/models/catalogue/table.js';
import { LearnedStore } from '../../src/models/learned/store.js';
import { listEntry, toListedModel } from '../../src/models/lists/entry.js';
import { SavedLists } from '../../src/models/lists/saved-lists.js';
import { statedFacts } from '../../src/models/stated-facts.js';
import { readEvaluation } from '../../src/store/evaluations.js';
import { readSessionStatus } from '../../src/store/status/files.js';
import { readLaunchStatus } from '../../src/store/status/launches.js';
import { assistant, toolResult, toolUse, user } from '../support/client.js';
import { mutated, withEverywhere } from '../support/mutate.js';
import { holds } from '../support/property.js';
import { scratch, writeFiles } from '../support/scratch.js';

/** At this length, a search that takes quadratic time outlasts the test's time limit. */
const LONG = 2_000_000;

const stored = (name) => JSON.parse(fs.readFileSync(new URL(`../fixtures/format-1/${name}`, import.meta.url), 'utf8'));
const leavesOf = (value) => (typeof value === 'object' && value ? Object.values(value).flatMap(leavesOf) : [value]);

function save(folder, name, content) {
  writeFiles(folder, { [name]: content });
  return path.join(folder, name);
}

function unlessRefused(read, isRefusal) {
  try {
    return read();
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
}

/** Whatever was read stands at the same place in the document, unless it is one of the reader's `defaults`. */
function expectTakenFrom(result, document, defaults = []) {
  if (typeof result !== 'object' || result === null) expect([document, undefined, ...defaults]).toContain(result);
  else for (const [key, value] of Object.entries(result)) expectTakenFrom(value, document?.[key], defaults);
}

const rates = { input: 1, output: 4, cache_read: 0.1 };
const catalogued = {
  tool_call: true,
  reasoning_options: [{ type: 'effort', values: ['low'] }],
  modalities: { input: ['text', 'image'], output: ['text'] },
  limit: { context: 9000, input: 8000, output: 1000 },
  cost: { ...rates, tiers: [{ ...rates, tier: { size: 5000 } }], context_over_200k: rates },
};
const listed = (sample) => ({
  sample: { id: 'm', ...sample },
  repeats: ['1'],
  read: (entry) => listEntry.transform(toListedModel).safeParse(entry).data?.price,
  check(_, entry) {
    const model = listEntry.transform(toListedModel).safeParse(entry).data ?? {};
    const { contextWindow, maxOutput, price } = statedFacts.parse(model);
    expect([undefined, ...leavesOf(entry)]).toEqual(expect.arrayContaining([contextWindow, maxOutput]));
    if (price) expect(Math.max(price.input, price.output)).toBeLessThanOrEqual(2000);
  },
});
const edited = (name, input, result) => ({
  sample: { input, result },
  repeats: ['/claude', '/claude/', '/.claude', '\\', '*** Add File: ', 'The file: '],
  read: ({ input, result }) =>
    hasProjectEdit([
      assistant([toolUse('a', name, input)]),
      user([toolResult('a', typeof result === 'string' ? result : '')]),
    ]),
  check(isEdit, { input, result }) {
    if (isEdit) expect([isObject(input), result]).toEqual([true, expect.stringMatching(/succ|ok|done/i)]);
  },
});
const learned = stored('learned.json');
for (const entry of [...learned.corrections, ...learned.probes]) entry.time = Date.now();

/** `read` must not throw. `check` looks for a misread. Each of `repeats` is repeated at length, in every place. */
const PARSERS = {
  "models.dev's catalogue": {
    sample: { models: { m: catalogued } },
    read: (provider) => convertProvider({ p: provider }, 'p')[0],
    check(model, { models }, folder) {
      if (!model) return;
      const { limit, cost, tool_call } = models[model.id];
      const { contextWindow: context, maxInput: input, maxOutput: output, price, tools } = model;
      expectTakenFrom([{ context, input, output }, tools], [limit, tool_call]);
      expectTakenFrom([price?.input, price?.output, price?.cacheRead], [cost?.input, cost?.output, cost?.cache_read]);
      expect(readTable(save(folder, 'p.json', formatTable([model])))).toEqual([model]);
    },
  },
  'a saved catalogue': {
    sample: stored('catalogue.json'),
    read: (table, folder) =>
      unlessRefused(
        () => ({ models: readTable(save(folder, 'p.json', table)) }),
        ({ message }) => /damaged|newer version/.test(message),
      ),
  },
  "a model's name": {
    sample: ['us.anthropic.claude-opus-9-1-20300101-v1:0'],
    repeats: ['1', 'claude1', 'a/', 'arn:'],
    read: ([name]) =>
      [findModel, listPredecessors].map((find) => find(loadBundledTable('anthropic'), JSON.stringify(name))),
    check: ([found], [name]) => found && expect(JSON.stringify(name)).toMatch(/claude/i),
  },
  "Vercel's list": listed({
    type: 'language',
    tags: ['vision'],
    context_window: 9,
    pricing: { input: '0.000001', output: '2e-6', input_tiers: [{ cost: '0.000003', min: 5 }] },
  }),
  "Together's list": listed({ max_tokens: 9, pricing: { input: 1, output: 2, cached_input: 0.5, currency: 'usd' } }),
  "Novita's list": listed({ context_size: 9, input_token_price_per_m: 100, output_token_price_per_m: 200 }),
  "xAI's list": listed({
    providers: [{ context_length: 9 }],
    capabilities: { image_input: { supported: true }, effort: { low: { supported: true } } },
    prompt_text_token_price: 100,
    completion_text_token_price: 200,
  }),
  'a saved model list': {
    sample: stored('models.json'),
    read: (list, folder) => new SavedLists().get(save(folder, 'list.json', list)),
  },
  'a learned file': {
    sample: learned,
    read(record, folder) {
      save(folder, 'learned/m.json', record);
      const { corrections } = new LearnedStore(folder, () => {}).get('m');
      // Only one that has expired may be missing from those that are read.
      return corrections.length === record.corrections?.length ? { corrections } : undefined;
    },
  },
  'a launch record': {
    sample: { ...stored('launch-record.json'), machine: THIS_MACHINE },
    read(record, folder) {
      save(folder, 'a/launch.json', record);
      return listLaunches(folder).map((launch) => ({ ...launch, folder: undefined }))[0];
    },
  },
  "a launch's status": {
    sample: stored('launch.json'),
    read: (status, folder) => readLaunchStatus(save(folder, 'launch.json', status)),
    check(status, document) {
      const stated = leavesOf(document).map((leaf) => (typeof leaf === 'number' ? Math.round(leaf) : leaf));
      expect([undefined, false, 0, ...stated]).toEqual(expect.arrayContaining(leavesOf(status)));
    },
  },
  "a session's status": {
    sample: { ...stored('status.json'), failure: { kind: 'auth', time: 1, cause: { kind: 'auth', target: 'p,m' } } },
    read: (status, folder) => readSessionStatus(save(folder, 'session.json', status)),
    check({ costUsd, target, failure }, document) {
      expectTakenFrom({ costUsd, target, failure: { kind: failure?.kind } }, document, [null]);
      expect(costUsd ?? 0).toBeGreaterThanOrEqual(0);
    },
  },
  'an evaluation': {
    sample: stored('evaluation.json'),
    read: (summary, folder) =>
      unlessRefused(
        () => ({ ...readEvaluation(save(folder, 'summary.json', summary)), version: undefined }),
        (error) => error instanceof ConfigError,
      ),
  },
  "Claude Code's session files": {
    sample: {
      roster: { workers: { a: { pid: process.pid } } },
      state: { respawnFlags: ['--settings', 'x'] },
      session: { kind: 'bg', pid: process.pid, sessionId: 's' },
    },
    read({ roster = '', state = '', session = '' }, folder) {
      writeFiles(folder, { 'daemon/roster.json': roster, 'jobs/a/state.json': state, 'sessions/1.json': session });
      const { running, saved } = claudeCodeSessions;
      return { jobs: [...running(folder), ...saved(folder)], ids: listBackgroundConversations(folder) };
    },
    check({ jobs, ids }, { state, session }) {
      for (const { args } of jobs) expect(state.respawnFlags).toEqual(expect.arrayContaining(args));
      for (const id of ids) expect(session).toMatchObject({ kind: 'bg', sessionId: id });
    },
  },
  "Claude Code's settings": {
    sample: { env: { A: 'a', B: 1 } },
    read(settings, folder) {
      save(folder, 'settings.json', settings);
      return getSettingsVariables(readUserSettings({ CLAUDE_CONFIG_DIR: folder }));
    },
    check(variables, { env }) {
      for (const [name, value] of Object.entries(variables)) expect(value).toBe(String(env[name]));
    },
  },
  "Claude Code's printed events": {
    sample: [
      { type: 'user', message: { content: [{ type: 'tool_result', is_error: true, content: 'No' }] } },
      { type: 'result', is_error: true, result: 'Failed', errors: ['Why'] },
    ],
    read: (lines) => readTranscript(lines.map((line) => JSON.stringify(line)).join('\n')),
    check({ ending }, [, last]) {
      if (ending)
        expect(ending).toEqual({ isError: last.is_error === true, text: expect.not.stringContaining('[object') });
    },
  },
  "an agent's edit": edited('edit', { filePath: '/a.ts' }, 'Success'),
  "an agent's patch": edited('shell', { command: ['apply_patch', '*** Add File: a.ts\n+a'] }, 'Success'),
  "a custom tool's call": {
    sample: { input: 'text' },
    read: (input) => readCustomInput(JSON.stringify(input)),
    check: (text, input) => expect([JSON.stringify(input), '', ...Object.values(input)]).toContain(text),
  },
  "an agent's prompts": {
    sample: { messages: [{ role: 'system', content: 'You generate session recaps' }, user([{ text: 'Go' }])] },
    repeats: [' ', 'You are '],
    read: (body) =>
      ['qwen', 'pi', 'opencode', 'claude'].map((name) => identifyClient({ 'x-ccr-agent': name }, body).kind),
    check: ([, ...others]) => expect(others).toEqual(['main', 'main', 'main']),
  },
  "an error's wording": {
    sample: { error: { message: 'Try again in 3s', code: 'rate_limit_exceeded' } },
    repeats: [' ', '1', '<title', 'again in 1s', '{"error":'],
    read: (body) => parseProviderError(body, 429),
    check: ({ message }) => expect(message.length).toBeLessThan(1000),
  },
};

describe.each(Object.entries(PARSERS))('%s', (_, { sample, read, check = expectTakenFrom, repeats }) => {
  test('is read or refused, and never misread', () => {
    const folder = scratch();
    expect(read(sample, folder)).toBeTruthy();
    const property = fc.property(mutated(sample), (damaged) => {
      const document = JSON.parse(JSON.stringify(damaged));
      check(read(document, folder), document, folder);
    });
    return holds(property, 150, [[sample]]);
  });

  if (!repeats) return;
  test.each(repeats)('is read with %j repeated anywhere', (unit) => {
    for (const document of withEverywhere(sample, `${unit.repeat(LONG / unit.length)}!`))
      check(read(document), document);
  });
});
