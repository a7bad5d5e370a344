import fs from 'node:fs';
import { confirm, intro, log, outro } from '@clack/prompts';
import JSON5 from 'json5';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { readText } from '../../config/files.js';
import { type ConfigSource, loadSettings, locateConfig, readConfig } from '../../config/load.js';
import { ROLES } from '../../config/roles.js';
import { saveText } from '../../config/save.js';
import { splitTarget } from '../../config/targets.js';
import { readVariables } from '../../config/variables.js';
import { hasTerminal } from '../common/command.js';
import { addProvider } from './add-provider.js';
import { askForChoices, chooseWithoutAsking, type Selection } from './choose.js';
import { type Choices, createPresetEntry, formatInitialConfig, type ProviderEntry } from './config-text.js';
import { listPresetProviders, type ProbeUrls, parseProbeUrls } from './discover.js';
import { awaitAnswer, pick } from './questions.js';
import { getSchemaReference, saveSchemaCopy } from './schema-copy.js';

export interface InitOptions {
  /** The choices that were given as flags. */
  choices?: Choices;
  /** The provider to add, or `true` to ask for it. */
  addProvider?: string | true;
  probe?: string[];
  yes?: boolean;
  force?: boolean;
}

/** Chooses the roles' models, asking the user if it can, and writes a config. It can add a provider to one instead. */
export async function init(
  source: ConfigSource,
  { choices: given = {}, addProvider: added, probe, yes, force }: InitOptions,
  closingAdvice: string,
): Promise<void> {
  const { file, home } = locateConfig(source);
  const inUse = force || fs.existsSync(file) ? undefined : readConfig(source);
  if (inUse?.format) {
    throw new Error(`${inUse.file} is in use. Run \`ccr import\` to carry it over, or add --force to start afresh.`);
  }
  const probes = parseProbeUrls(probe ?? [process.env.CCR_PROBE ?? '']);
  const isInteractive = hasTerminal() && !yes;
  if (isInteractive) intro('Set up ccr');

  const addition = { given: added === true ? undefined : added, choices: given, probes, isInteractive };
  if (added !== undefined) return addProvider(source, addition);
  const oldText = readText(file);
  if (oldText !== undefined && !force) {
    const action = isInteractive ? await askAboutExisting(file, given) : 'keep';
    if (action === 'add') return addProvider(source, addition);
    if (action === 'keep') {
      throw new Error(
        `${file} exists, and was kept. Change a role with \`ccr model\`, add to it with --add-provider, or replace it with --force.`,
      );
    }
  }

  const selection: Selection = given.default
    ? { choices: given }
    : await (isInteractive ? askForChoices(given, home, probes) : chooseWithoutAsking(given, home, probes, yes));
  const { choices } = selection;
  const text = formatInitialConfig(getSchemaReference(file, home), listEntries(selection, probes), choices);
  // This validates the new config before it is saved.
  loadSettings(JSON5.parse(text), source);

  saveSchemaCopy(home);
  const lines = [`Wrote ${file}, with ${choices.default?.join(' then ')} as the default.`];
  if (oldText !== undefined) {
    const backup = findUnusedName(`${file}.bak`);
    saveText(backup, oldText, OWNER_ONLY);
    lines.push(`The old one is ${backup}.`);
  }
  saveText(file, text, OWNER_ONLY);
  if (readVariables(home, process.env).CCR_MODEL) lines.push('CCR_MODEL is set, and overrides that default.');
  (isInteractive ? log.success : console.log)(lines.join('\n'));
  (isInteractive ? outro : console.log)(closingAdvice);
}

/** Lists an entry for each preset that was found, or that a chosen target names. */
function listEntries({ choices, listings = [] }: Selection, probes: ProbeUrls): [string, ProviderEntry][] {
  const targets = [...ROLES, 'opus' as const].flatMap((name) => choices[name] ?? []);
  const wanted = [...targets.map((id) => splitTarget(id).provider), ...listings.map(({ provider }) => provider.name)];
  return listPresetProviders(probes)
    .filter(({ name }) => wanted.includes(name))
    .map((provider) => [provider.name, createPresetEntry(provider, probes?.get(provider.name))]);
}

/** Asks what to do with a config that exists. Someone who has named models means to replace it, so that is confirmed. */
async function askAboutExisting(file: string, given: Choices): Promise<string> {
  if (Object.keys(given).length > 0) {
    const agreed = await awaitAnswer(confirm({ message: `${file} exists. Replace it?`, initialValue: false }));
    return agreed ? 'replace' : 'keep';
  }
  return pick(`${file} exists. What now?`, [
    { value: 'add', label: 'Add a provider to it' },
    { value: 'replace', label: 'Replace it, and keep a copy' },
    { value: 'keep', label: 'Leave it as it is' },
  ]);
}

function findUnusedName(name: string): string {
  let candidate = name;
  for (let count = 2; fs.existsSync(candidate); count++) candidate = `${name}${count}`;
  return candidate;
}
