import { log } from '@clack/prompts';
import { isObject } from '../base/json.js';
import { didYouMean } from '../base/text.js';
import type { Config } from '../config/config.js';
import { setRole } from '../config/edit.js';
import { type ConfigSource, loadConfig, locateConfig, readConfig } from '../config/load.js';
import type { Role } from '../config/roles.js';
import { ROLES } from '../config/roles.js';
import { findTargetProblem, requireProvider, splitTarget } from '../config/targets.js';
import { readVariables } from '../config/variables.js';
import { Models } from '../models/models.js';
import { createConfigCommand, getConfigSource, hasTerminal } from './common/command.js';
import { formatColumns } from './common/format.js';
import { describeModel, ROLE_PURPOSES } from './setup/describe.js';
import { describeListing, fetchListing } from './setup/discover.js';
import { pick, pickTarget } from './setup/questions.js';

const command = createConfigCommand('model', "show or change a role's models, keeping the config's comments")
  .argument('[role]', ROLES.join(', '))
  .argument('[targets...]', '"provider,model"; several are tried in order')
  .option('--unset', 'remove the role, leaving its work to the default');

export default command.action(async (name: string | undefined, targets: string[], { unset }: { unset?: boolean }) => {
  const source = getConfigSource(command);
  const role = name === undefined ? undefined : parseRole(name);
  if (unset && (!role || role === 'default' || targets.length > 0)) {
    throw new Error('--unset takes one role other than default, as in `ccr model think --unset`.');
  }
  if (role && (unset || targets.length > 0)) return changeRole(source, role, targets);

  const config = loadConfig(source);
  if (config.foreign) console.error(`${config.file} ${config.foreign.readOnlyMessage}.`);
  if (!hasTerminal() || config.foreign) return console.log(formatRoles(config, role ? [role] : ROLES));
  if (!config.exists) throw new Error(`There is no ${config.file} to change. Run \`ccr init\`.`);
  const chosen = role ?? (await pickRole(config));
  changeRole(source, chosen, await pickTargets(config, chosen));
});

function parseRole(name: string): Role {
  const role = ROLES.find((known) => known.toLowerCase() === name.toLowerCase().replace('-', ''));
  if (role) return role;
  const advice = name.includes(',') ? `The role comes first: \`ccr model default ${name}\`.` : didYouMean(name, ROLES);
  throw new Error(`"${name}" is not a role. ${advice}`);
}

function changeRole(source: ConfigSource, role: Role, targets: string[]): void {
  const { home } = locateConfig(source);
  const { file, raw: content, format } = readConfig(source);
  if (format) throw new Error(`${file} ${format.readOnlyMessage}.`);
  // The config is loaded without its roles, so that this command can fix a role that is broken.
  const { providers } = loadConfig({ ...source, config: isObject(content) ? { ...content, router: {} } : undefined });
  const problems = targets.flatMap((id) => findTargetProblem(providers, id) ?? []);
  if (problems.length > 0) throw new Error(`${problems.join('\n')}\nThe config was not changed.`);

  setRole(file, role, targets);
  console.log(`${role} is now ${targets.join(' then ') || 'unset'} in ${file}.`);
  if (role === 'default' && readVariables(home, process.env).CCR_MODEL)
    console.error('CCR_MODEL is set, and overrides it.');
}

function formatRoles(config: Config, roles: readonly Role[]): string {
  const models = new Models(config);
  const toRows = (role: Role): string[][] =>
    config.router[role]?.targets.map((id, index) => [
      index === 0 ? role : '',
      id,
      describeModel(models.resolve(id)),
    ]) ?? [[role, '(not set)', '']];
  return formatColumns(roles.flatMap(toRows));
}

async function pickRole({ router }: Config): Promise<Role> {
  const labels = formatColumns(
    ROLES.map((role) => [role, router[role]?.targets.join(' ') ?? `(not set) for ${ROLE_PURPOSES[role]}`]),
  ).split('\n');
  return parseRole(
    await pick(
      'Which role?',
      ROLES.map((value, index) => ({ value, label: labels[index] ?? value })),
    ),
  );
}

/** Asks for a model to replace the role's first target, and keeps its fallbacks. An empty result unsets the role. */
async function pickTargets(config: Config, role: Role): Promise<string[]> {
  const [current, ...fallbacks] = config.router[role]?.targets ?? [];
  const providers = [...config.providers.values()]
    .filter(({ unusableReason }) => !unusableReason)
    .map(({ name }) => ({ value: name, label: name }));
  const unset = current && role !== 'default' ? [{ value: ',', label: 'None: leave it to the default model' }] : [];
  const likelyTarget = current ?? config.router.default?.targets[0];
  const name = await pick(
    'Which provider?',
    [...providers, ...unset],
    likelyTarget && splitTarget(likelyTarget).provider,
  );
  if (name === unset[0]?.value) return [];

  const listing = await fetchListing(requireProvider(config, { provider: name, model: '*' }));
  log.info(describeListing(listing));
  const choice = await pickTarget(role, [listing], { current });
  return [choice, ...fallbacks.filter((id) => id !== choice)];
}
