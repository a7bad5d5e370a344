import fs from 'node:fs';
import { confirm, intro, log, outro } from '@clack/prompts';
import JSON5 from 'json5';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { readText } from '../../config/files.js';
import { type ConfigSource, loadConfig, locateConfig, readConfig } from '../../config/load.js';
import { saveText } from '../../config/save.js';
import { splitTarget } from '../../config/targets.js';
import { getEnvFile } from '../../config/variables.js';
import { hasTerminal } from '../common/command.js';
import { formatInitialConfig, type RoleTargets } from './config-text.js';
import {
  describeListing,
  discoverProviders,
  listPresetProviders,
  type ProbeUrls,
  type ProviderListing,
  parseProbeUrls,
} from './discover.js';
import { askForKey, awaitAnswer, pickTarget } from './questions.js';

const ASKED_ROLES = ['default', 'background', 'think', 'longContext'] as const;
const USE_DEFAULT = { value: 'same', label: 'Use the default model' };
const ADD_KEY = { value: 'key', label: "Add another provider's key" };

export interface InitOptions {
  /** The roles that were given as flags. */
  roles?: RoleTargets;
  probe?: string[];
  yes?: boolean;
  force?: boolean;
}

/** Chooses the roles' models, asking the user if it can, and writes a config. */
export async function init(
  source: ConfigSource,
  { roles: givenRoles = {}, probe, yes, force }: InitOptions,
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

  const oldText = readText(file);
  if (oldText !== undefined && !force) {
    const agreed =
      isInteractive && (await awaitAnswer(confirm({ message: `${file} exists. Replace it?`, initialValue: false })));
    if (!agreed)
      throw new Error(`${file} exists, and was kept. Change a role with \`ccr model\`, or replace it with --force.`);
  }

  const { roles, listings = [] } = givenRoles.default
    ? { roles: givenRoles }
    : await (isInteractive
        ? askForRoles(givenRoles, home, probes)
        : chooseWithoutAsking(givenRoles, home, probes, yes));
  const wanted = new Set([
    ...Object.values(roles).flatMap((targets) => targets.map((id) => splitTarget(id).provider)),
    ...listings.map(({ provider }) => provider.name),
  ]);
  const text = formatInitialConfig(
    listPresetProviders(probes).filter(({ name }) => wanted.has(name)),
    roles,
    probes,
  );
  // Validates the new config before it is saved. `CCR_MODEL` is cleared, because it would hide a mistake in the
  // default.
  loadConfig({ ...source, config: JSON5.parse(text), env: { ...process.env, CCR_MODEL: '' } });

  const lines = [`Wrote ${file}, with ${roles.default?.join(' then ')} as the default.`];
  if (oldText !== undefined) {
    const backup = findUnusedName(`${file}.bak`);
    saveText(backup, oldText, OWNER_ONLY);
    lines.push(`The old one is ${backup}.`);
  }
  saveText(file, text, OWNER_ONLY);
  if (process.env.CCR_MODEL) lines.push('CCR_MODEL is set, and overrides that default.');
  (isInteractive ? log.success : console.log)(lines.join('\n'));
  (isInteractive ? outro : console.log)(closingAdvice);
}

interface RoleSelection {
  roles: RoleTargets;
  listings?: ProviderListing[];
}

async function askForRoles(givenRoles: RoleTargets, home: string, probes: ProbeUrls): Promise<RoleSelection> {
  const findListings = async (): Promise<ProviderListing[]> => {
    log.step('Looking for keys and local servers…');
    const found = await discoverProviders(probes);
    log.info(found.map(describeListing).join('\n') || 'No key is set, and no local server has a model.');
    return found;
  };
  let listings = await findListings();
  const addKey = async (): Promise<void> => {
    await askForKey(listPresetProviders(probes), home);
    listings = await findListings();
  };
  while (listings.length === 0) await addKey();
  log.message('Type to search. Prices are US dollars for a million tokens, in/out.');

  const roles = { ...givenRoles };
  for (const role of ASKED_ROLES) {
    while (!roles[role]) {
      const choice = await pickTarget(role, listings, {
        before: role === 'default' ? [] : [USE_DEFAULT],
        after: [ADD_KEY],
      });
      if (choice === ADD_KEY.value) await addKey();
      else roles[role] = choice === USE_DEFAULT.value ? [] : [choice];
    }
  }
  return { roles, listings };
}

async function chooseWithoutAsking(
  givenRoles: RoleTargets,
  home: string,
  probes: ProbeUrls,
  yes = false,
): Promise<RoleSelection> {
  const listings = await discoverProviders(probes);
  for (const listing of listings) console.log(`Found ${describeListing(listing)}`);
  if (listings.length === 0) {
    throw new Error(
      `No key is set, and no local server has a model. Run \`ccr init\` in a terminal, or set a key such as OPENROUTER_API_KEY in the environment or ${getEnvFile(home)}.`,
    );
  }
  const [first] = listings.flatMap(({ provider, models }) =>
    models.slice(0, 1).map(({ id }) => `${provider.name},${id}`),
  );
  if (first && yes) return { roles: { ...givenRoles, default: [first] }, listings };
  throw new Error(
    `Name the default model, as in \`ccr init --model ${first ?? 'provider,model'}\`, or run \`ccr init\` in a terminal.`,
  );
}

function findUnusedName(name: string): string {
  let candidate = name;
  for (let count = 2; fs.existsSync(candidate); count++) candidate = `${name}${count}`;
  return candidate;
}
