// Adds a provider to a config, and keeps the rest of the file as it is.

import { log, outro } from '@clack/prompts';
import JSON5 from 'json5';
import { isObject } from '../../base/json.js';
import { didYouMean } from '../../base/text.js';
import type { Provider } from '../../config/config.js';
import { editRole, editSetting } from '../../config/edit.js';
import { readText } from '../../config/files.js';
import { type ConfigSource, loadSettings, locateConfig, readConfigToEdit } from '../../config/load.js';
import { PRESETS } from '../../config/presets/index.js';
import { ROLES } from '../../config/roles.js';
import { saveText } from '../../config/save.js';
import { findTargetProblem } from '../../config/targets.js';
import { printWarnings } from '../common/format.js';
import { assertNoProblem } from './change-role.js';
import { type Choices, createPresetEntry, formatInitialConfig, type ProviderEntry } from './config-text.js';
import { listPresetProviders, type ProbeUrls } from './discover.js';
import { askForKey, askSecret, askText, askUrl, pick, saveAnswers } from './questions.js';
import { getSchemaReference, saveSchemaCopy } from './schema-copy.js';

const OWN_SERVER = { value: ',', label: "Another server, which speaks OpenAI's Chat Completions" };

export interface AddProviderOptions {
  /** A preset's name, or `NAME=URL`. Without it, the user is asked. */
  given?: string;
  /** Roles to set in the same edit. */
  choices: Choices;
  probes: ProbeUrls;
  isInteractive: boolean;
}

export async function addProvider(source: ConfigSource, options: AddProviderOptions): Promise<void> {
  const { given, choices, probes, isInteractive } = options;
  const { home } = locateConfig(source);
  const { file, raw: content } = readConfigToEdit(source);
  const written = isObject(content) && isObject(content.providers) ? Object.keys(content.providers) : [];

  const { name, url } = given === undefined ? await askWhichProvider(written, isInteractive) : parseProvider(given);
  if (written.includes(name)) throw new Error(`${file} already has "${name}". Route to it with \`ccr model\`.`);
  const entry = await createEntry(name, url ?? probes?.get(name), home, isInteractive);

  const oldText = readText(file);
  let text =
    oldText === undefined
      ? formatInitialConfig(getSchemaReference(file, home), [[name, entry]], {})
      : editSetting(file, oldText, ['providers', name], entry);
  for (const role of ROLES) if (choices[role]) text = editRole(file, text, role, choices[role]);
  // The roles are left out, because the one that is broken may be waiting for this very provider.
  const { providers } = loadSettings({ ...JSON5.parse(text), router: {} }, source);
  assertNoProblem(
    ROLES.flatMap((role) => choices[role] ?? []),
    (id) => findTargetProblem(providers, id),
  );

  if (oldText === undefined) saveSchemaCopy(home);
  saveText(file, text);
  (isInteractive ? log.success : console.log)(`Added ${name} to ${file}.`);
  const { unusableReason } = providers.get(name) ?? {};
  if (unusableReason) printWarnings([`${name} cannot be used yet: ${unusableReason}.`]);
  const advice = `Next: \`ccr models ${name}\` lists its models, and \`ccr model\` gives one a role.`;
  (isInteractive ? outro : console.log)(advice);
}

interface NewProvider {
  name: string;
  url?: string;
}

function parseProvider(given: string): NewProvider {
  const [, name = given, url] = /^([^=]*)=(.+)$/s.exec(given) ?? [];
  if (url || PRESETS.has(name)) return { name, url };
  throw new Error(
    `"${name}" is not a preset. For a server of your own, write NAME=URL. ${didYouMean(name, PRESETS.keys())}`,
  );
}

async function askWhichProvider(written: string[], isInteractive: boolean): Promise<NewProvider> {
  if (!isInteractive) throw new Error('Name the provider, as in `ccr init --add-provider openrouter`.');
  const presets = [...PRESETS.keys()].filter((name) => !written.includes(name));
  const name = await pick('Which provider?', [...presets.map((value) => ({ value, label: value })), OWN_SERVER]);
  if (name !== OWN_SERVER.value) return { name };
  return { name: await askText('A short name for it'), url: await askUrl('Its URL') };
}

/** Returns the provider's entry. In a terminal, it first asks for a key that is not set. */
async function createEntry(
  name: string,
  url: string | undefined,
  home: string,
  isInteractive: boolean,
): Promise<ProviderEntry> {
  const findPresetProvider = (): Provider | undefined =>
    listPresetProviders(undefined).find((provider) => provider.name === name);
  const provider = findPresetProvider();
  if (provider) {
    // With an entry in the config, a cloud's preset can use the machine's own credentials in place of a key.
    const isKeyOptional = provider.keys.length > 0 || provider.preset?.keyOptional || Boolean(provider.preset?.cloud);
    if (isInteractive && provider.unusableReason) await askForKey(provider, home, { baseUrl: url, isKeyOptional });
    // It is looked up again, because its entry depends on whether it now has a key.
    return createPresetEntry(findPresetProvider() ?? provider, url);
  }
  const baseUrl = url ?? '';
  const key = isInteractive ? await askSecret(`Your ${name} key`, true) : '';
  if (!key) return { baseUrl };
  // The prefix keeps the key from replacing that of a preset with a similar name.
  const variable = `PROVIDER_${name.toUpperCase().replace(/\W/g, '_')}_KEY`;
  saveAnswers(home, new Map([[variable, key]]));
  return { baseUrl, apiKey: `\${${variable}}` };
}
