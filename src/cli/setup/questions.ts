import { autocomplete, isCancel, log, password, text, updateSettings } from '@clack/prompts';
import type { Provider } from '../../config/config.js';
import type { Role } from '../../config/roles.js';
import { saveVariable } from '../../config/save.js';
import { expandVariables, getEnvFile, readVariables } from '../../config/variables.js';
import { formatColumns } from '../common/format.js';
import { describeModel, ROLE_PURPOSES } from './describe.js';
import type { ProviderListing } from './discover.js';

// Ctrl-D is made to cancel. Otherwise it closes the input and leaves the question open for ever, with the cursor
// hidden.
updateSettings({ aliases: { '\x04': 'cancel' } });

export interface PromptChoice {
  value: string;
  label: string;
}

/** Waits for a prompt's answer, and throws if the user cancels. */
export async function awaitAnswer<T>(question: Promise<T>): Promise<Exclude<T, symbol>> {
  const answer = await question;
  if (isCancel(answer)) throw new Error('Cancelled. The config was not changed.');
  return answer as Exclude<T, symbol>;
}

/** Asks the user to pick from a list. Typing narrows the list to the rows that contain every word typed. */
export function pick(message: string, options: PromptChoice[], initialValue?: string): Promise<string> {
  return awaitAnswer(
    autocomplete({
      message,
      options,
      initialValue,
      maxItems: 10,
      filter: (search, { label = '' }) =>
        search
          .toLowerCase()
          .split(/\s+/)
          .every((word) => label.toLowerCase().includes(word)),
      validate: (value) => (value === undefined ? 'Nothing matches. Clear the search to see every choice.' : undefined),
    }),
  );
}

/** Asks for a role's model. Returns a target, or the value of one of the extra rows `before` or `after` the models. */
export async function pickTarget(
  role: Role,
  listings: ProviderListing[],
  { before = [], after = [], current }: { before?: PromptChoice[]; after?: PromptChoice[]; current?: string },
): Promise<string> {
  const rows = listings.flatMap(({ provider, models }) =>
    models.map((model) => [`${provider.name},${model.id}`, describeModel(model)]),
  );
  const labels = formatColumns(rows).split('\n');
  const listed = rows.map(([value = ''], index) => ({ value, label: labels[index] ?? value }));
  const unlisted = listings.map(({ provider: { name } }) => ({
    value: `${name},`,
    label: `Type the id of another ${name} model`,
  }));
  const choice = await pick(
    `Model for ${role}: ${ROLE_PURPOSES[role]}`,
    [...before, ...listed, ...unlisted, ...after],
    current,
  );
  return choice.endsWith(',') ? choice + (await askText('Model id')) : choice;
}

/** Asks for a provider, its key and any variables that its URL needs, and saves the answers in the `.env` file. */
export async function askForKey(providers: Provider[], home: string): Promise<void> {
  const keyed = providers.filter(({ preset }) => preset?.keyVariable);
  const name = await pick(
    'Which provider do you have a key for?',
    keyed.map(({ name }) => ({ value: name, label: name })),
  );
  const { baseUrl, keyVariable = '', keyOptional } = keyed.find((provider) => provider.name === name)?.preset ?? {};
  const variables = readVariables(home, process.env);
  const answers = new Map<string, string>();
  for (const unset of expandVariables(typeof baseUrl === 'function' ? baseUrl(variables) : baseUrl, variables).unset) {
    answers.set(unset.name, await askText(unset.name));
  }
  const validate = (key = ''): string | undefined =>
    /^[!-~]+$/.test(key.trim()) || (keyOptional && !key)
      ? undefined
      : 'Paste the key alone. It has no spaces or accents.';
  const key = await awaitAnswer(
    password({ message: `Your ${name} key${keyOptional ? ', if it needs one' : ''}`, validate }),
  );
  if (key) answers.set(keyVariable, key.trim());

  for (const [variable, value] of answers) saveVariable(home, variable, value);
  if (answers.size > 0)
    log.success(`Saved ${[...answers.keys()].join(' and ')} in ${getEnvFile(home)}, which only you can read.`);
  if (key && process.env[keyVariable])
    log.warn(`${keyVariable} is also in your environment, and that one wins. Unset it.`);
}

async function askText(message: string): Promise<string> {
  const answer = await awaitAnswer(
    text({ message, validate: (value) => (value?.trim() ? undefined : 'This is needed.') }),
  );
  return answer.trim();
}
