import fs from 'node:fs';
import { confirm, intro, log, outro } from '@clack/prompts';
import JSON5 from 'json5';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { readText } from '../../config/files.js';
import { type ConfigSource, loadConfig, locateConfig, readConfig } from '../../config/load.js';
import { saveText } from '../../config/save.js';
import { splitTarget } from '../../config/targets.js';
import { envFile } from '../../config/variables.js';
import { hasTerminal } from '../common/command.js';
import { configText, type Roles } from './config-text.js';
import { describeOffer, discover, type Offer, type Probes, parseProbes, presetProviders } from './discover.js';
import { answered, askForKey, pickTarget } from './questions.js';

const ASKED_ROLES = ['default', 'background', 'think', 'longContext'] as const;
const SAME = { value: 'same', label: 'Use the default model' };
const ADD_KEY = { value: 'key', label: "Add another provider's key" };

export interface InitOptions {
  /** Roles that are settled already. */
  roles?: Roles;
  probe?: string[];
  yes?: boolean;
  force?: boolean;
}

/** Writes a config. `next` is the closing advice. */
export async function init(
  source: ConfigSource,
  { roles: given = {}, probe, yes, force }: InitOptions,
  next: string,
): Promise<void> {
  const { file, home } = locateConfig(source);
  const inUse = force || fs.existsSync(file) ? undefined : readConfig(source);
  if (inUse?.format) {
    throw new Error(`${inUse.file} is in use. Run \`ccr import\` to carry it over, or add --force to start afresh.`);
  }
  const probes = parseProbes(probe ?? [process.env.CCR_PROBE ?? '']);
  const asks = hasTerminal() && !yes;
  if (asks) intro('Set up ccr');

  const old = readText(file);
  if (old !== undefined && !force) {
    const agreed = asks && (await answered(confirm({ message: `${file} exists. Replace it?`, initialValue: false })));
    if (!agreed)
      throw new Error(`${file} exists, and was kept. Change a role with \`ccr model\`, or replace it with --force.`);
  }

  const { roles, offers = [] } = given.default
    ? { roles: given }
    : await (asks ? askForRoles(given, home, probes) : chooseAlone(given, home, probes, yes));
  const wanted = new Set([
    ...Object.values(roles).flatMap((targets) => targets.map((id) => splitTarget(id).provider)),
    ...offers.map(({ provider }) => provider.name),
  ]);
  const text = configText(
    presetProviders(probes).filter(({ name }) => wanted.has(name)),
    roles,
    probes,
  );
  // Without `CCR_MODEL`, which would hide a mistake in the default.
  loadConfig({ ...source, config: JSON5.parse(text), env: { ...process.env, CCR_MODEL: '' } });

  const lines = [`Wrote ${file}, with ${roles.default?.join(' then ')} as the default.`];
  if (old !== undefined) {
    const backup = unusedName(`${file}.bak`);
    saveText(backup, old, OWNER_ONLY);
    lines.push(`The old one is ${backup}.`);
  }
  saveText(file, text, OWNER_ONLY);
  if (process.env.CCR_MODEL) lines.push('CCR_MODEL is set, and overrides that default.');
  (asks ? log.success : console.log)(lines.join('\n'));
  (asks ? outro : console.log)(next);
}

interface Chosen {
  roles: Roles;
  offers?: Offer[];
}

async function askForRoles(given: Roles, home: string, probes: Probes): Promise<Chosen> {
  const look = async (): Promise<Offer[]> => {
    log.step('Looking for keys and local servers…');
    const found = await discover(probes);
    log.info(found.map(describeOffer).join('\n') || 'No key is set, and no local server has a model.');
    return found;
  };
  let offers = await look();
  const addKey = async (): Promise<void> => {
    await askForKey(presetProviders(probes), home);
    offers = await look();
  };
  while (offers.length === 0) await addKey();
  log.message('Type to search. Prices are US dollars for a million tokens, in/out.');

  const roles = { ...given };
  for (const role of ASKED_ROLES) {
    while (!roles[role]) {
      const choice = await pickTarget(role, offers, { before: role === 'default' ? [] : [SAME], after: [ADD_KEY] });
      if (choice === ADD_KEY.value) await addKey();
      else roles[role] = choice === SAME.value ? [] : [choice];
    }
  }
  return { roles, offers };
}

async function chooseAlone(given: Roles, home: string, probes: Probes, yes = false): Promise<Chosen> {
  const offers = await discover(probes);
  for (const offer of offers) console.log(`Found ${describeOffer(offer)}`);
  if (offers.length === 0) {
    throw new Error(
      `No key is set, and no local server has a model. Run \`ccr init\` in a terminal, or set a key such as OPENROUTER_API_KEY in the environment or ${envFile(home)}.`,
    );
  }
  const [first] = offers.flatMap(({ provider, models }) =>
    models.slice(0, 1).map(({ id }) => `${provider.name},${id}`),
  );
  if (first && yes) return { roles: { ...given, default: [first] }, offers };
  throw new Error(
    `Name the default model, as in \`ccr init --model ${first ?? 'provider,model'}\`, or run \`ccr init\` in a terminal.`,
  );
}

function unusedName(name: string): string {
  let candidate = name;
  for (let count = 2; fs.existsSync(candidate); count++) candidate = `${name}${count}`;
  return candidate;
}
