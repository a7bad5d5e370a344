import { expect, test } from 'vitest';
import { answer, assistant, TOOLS, text, textOf, toolResult, toolUse, user } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { entry, serve, simple } from '../support/router.js';
import { behind } from './support.js';

let ids = 0;
/** One reply with these calls, and their results in reverse. A call without an error succeeds. */
function step(...calls) {
  const made = calls.map(([name, input, error]) => ({ id: `t${++ids}`, name, input, error }));
  return [
    assistant(made.map(({ id, name, input }) => toolUse(id, name, input))),
    user(made.map(({ id, error }) => toolResult(id, error ?? 'fine', { is_error: Boolean(error) })).reverse()),
  ];
}
const history = (...steps) => ({ tools: TOOLS, messages: [user('Go'), ...steps.flat()] });
const listReminders = ({ raw }) => raw.match(/Read the file again|ask the user/g) ?? [];

const [READ, ASK] = ['Read the file again', 'ask the user'];
const EDIT = ['Edit', { old_string: 'a', new_string: 'b' }, 'String not found'];
const MAKE = ['Bash', { command: 'make', env: { A: 1, B: 2 } }, 'Exit code 2\nPermission denied'];
const LOOK = ['Read', { file_path: '/a' }];
const REFUSED = ['Edit', EDIT[1], "The user doesn't want to proceed with this tool use."];
const UNGRANTED = ['Edit', EDIT[1], "Claude requested permissions to write to /a, but you haven't granted it yet."];

test.each([
  ['a failed edit', [step(EDIT)], [READ]],
  ['a failed edit whose result is blocks', [step(['Edit', {}, [text('no')]])], [READ]],
  ['the same edit failing twice', [step(EDIT), step(EDIT)], [READ, ASK]],
  ['one failed command', [step(MAKE)], []],
  ['keys in another order', [step(MAKE), step(['Bash', { env: { B: 2, A: 1 }, command: 'make' }, 'no'])], [ASK]],
  ['two different failures', [step(MAKE), step(['Bash', { command: 'ls' }, 'no'])], []],
  ['other work between two failures', [step(MAKE), step(LOOK), step(MAKE)], []],
  ['a repeat among parallel calls', [step(MAKE, LOOK), step(LOOK, MAKE)], [ASK]],
  ['identical calls in one reply', [step(MAKE, MAKE)], []],
  ['a system message between failures', [step(MAKE), { role: 'system', content: 'Plan' }, step(MAKE)], [ASK]],
  ['calls that the user refused', [step(REFUSED), step(REFUSED), step(UNGRANTED)], []],
])('the reminders after %s', async (_, steps, notes) => {
  const { url, provider } = await behind('loop-guard', says('ok'));
  await answer(url, history(...steps));
  expect(listReminders(provider.last)).toEqual(notes);
});

test('earlier turns are sent the same as the history grows', async () => {
  const { url, provider } = await behind('loop-guard', says('ok'));
  const steps = [step(EDIT), step(EDIT), step(LOOK), step(EDIT)];
  for (const count of [1, 2, 3, 4]) await answer(url, history(...steps.slice(0, count)));
  for (const { body } of provider.requests) {
    expect(provider.last.body.messages.slice(0, body.messages.length)).toEqual(body.messages);
  }
});

test.each(['transformers', 'plugins'])('listed under %s, it escalates only the stuck turn', async (list) => {
  const [weak, strong] = [await startProvider(says('weak')), await startProvider(says('strong'))];
  const guard = { [list]: [['loop-guard', { escalateTo: 'big,m2' }]] };
  const config = list === 'plugins' ? simple(weak, {}, guard) : simple(weak, guard);
  config.providers.big = entry(strong, { transformers: ['loop-guard'] });
  const { url } = await serve(config);
  const who = async (...steps) => textOf(await answer(url, history(...steps)));

  expect(await who(step(EDIT))).toBe('weak');
  expect(await who(step(EDIT), step(EDIT), { role: 'system', content: 'Plan' })).toBe('strong');
  expect(await who(step(EDIT), step(EDIT), step(LOOK))).toBe('weak');
  for (const { last } of [weak, strong]) expect(listReminders(last)).toEqual([READ, ASK]);
});
