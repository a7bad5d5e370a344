import { log } from '@clack/prompts';
import { didYouMean } from '../base/text.js';
import type { Config } from '../config/config.js';
import { getWrittenRole, listWrittenTargets } from '../config/edit.js';
import { readJson5 } from '../config/files.js';
import { loadConfig } from '../config/load.js';
import type { Role } from '../config/roles.js';
import { ROLES } from '../config/roles.js';
import { parseTargetArgument, requireProvider, splitTarget } from '../config/targets.js';
import { Models } from '../models/models.js';
import { createConfigCommand, getConfigSource, hasTerminal } from './common/command.js';
import { formatColumns } from './common/format.js';
import { changeOwnRole, changeProjectRole, warnOfProjectRoles } from './setup/change-role.js';
import { describeModel, ROLE_PURPOSES } from './setup/describe.js';
import { describeListing, fetchListing } from './setup/discover.js';
import { pick, pickTarget } from './setup/questions.js';

interface ModelFlags {
  unset?: boolean;
  project?: boolean;
}

const HELP = `
Examples:
  ccr model                                 # pick a role and a model
  ccr model think deepseek,deepseek-v4-pro
  ccr model --project default ollama,qwen3  # for this repository

Targets given as arguments replace the role's list. A picked one replaces only
the first, so fallbacks stay. Without a terminal, "ccr model" lists the roles.

A target whose provider is unknown or has no key is refused. Whether the
provider has that model is for "ccr doctor" to find out.

With --project, it changes the nearest .ccr.json5, or creates one at the
repository's root. It then refuses a variable, a provider with no entry in your
config, and a file that links out of the repository.`;

const command = createConfigCommand('model', "show or change a role's models, keeping the config's comments")
  .argument('[role]', ROLES.join(', '))
  .argument('[targets...]', '"provider,model"; several are tried in order')
  .option('--unset', 'remove the role, leaving its work to the default')
  .option('--project', "work on this repository's .ccr.json5, in place of your own config")
  .addHelpText('after', HELP);

export default command.action(async (name: string | undefined, targets: string[], { unset, project }: ModelFlags) => {
  const source = getConfigSource(command);
  const role = name === undefined ? undefined : parseRole(name);
  if (unset && (!role || (role === 'default' && !project) || targets.length > 0)) {
    throw new Error('--unset takes one role other than default, as in `ccr model think --unset`.');
  }
  const changeRole = project ? changeProjectRole : changeOwnRole;
  if (role && (unset || targets.length > 0)) return changeRole(source, role, targets.map(parseTargetArgument));

  const config = loadConfig({ ...source, projectDir: project ? process.cwd() : undefined });
  const foreign = project ? undefined : config.foreign;
  if (foreign) console.error(`${config.file} ${foreign.readOnlyMessage}.`);
  const roles = role ? [role] : ROLES;
  if (!project) warnOfProjectRoles(source, roles, config.file);
  if (!hasTerminal() || foreign) return console.log(formatRoles(config, roles));
  if (!config.exists) throw new Error(`There is no ${config.file}. Run \`ccr init\`.`);
  const chosen = role ?? (await pickRole(config));
  changeRole(source, chosen, await pickTargets(config, chosen, project));
});

function parseRole(name: string): Role {
  const role = ROLES.find((known) => known.toLowerCase() === name.toLowerCase().replace('-', ''));
  if (role) return role;
  const target = parseTargetArgument(name);
  const advice = target.includes(',')
    ? `The role comes first: \`ccr model default ${target}\`.`
    : didYouMean(name, ROLES);
  throw new Error(`"${name}" is not a role. ${advice}`);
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
async function pickTargets(config: Config, role: Role, isForProject = false): Promise<string[]> {
  // A project does not take over the user's own fallbacks, which it may have been set up to avoid.
  const file = isForProject ? config.projectFile : config.file;
  // The file is read as it is written, so that neither CCR_MODEL nor a variable's value is saved in it.
  const [current, ...fallbacks] = listWrittenTargets(getWrittenRole(file && readJson5(file), role));
  const providers = [...config.providers.values()]
    .filter(({ unusableReason, declared }) => !unusableReason && (declared || !isForProject))
    .map(({ name }) => ({ value: name, label: name }));
  const label = `None: leave it to ${isForProject ? 'your own config' : 'the default model'}`;
  const unset = current && (isForProject || role !== 'default') ? [{ value: ',', label }] : [];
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
