// Saves a role's targets for `ccr model`, in the user's own config or in a project's file.

import fs from 'node:fs';
import path from 'node:path';
import { isObject } from '../../base/json.js';
import type { Config } from '../../config/config.js';
import { ConfigError } from '../../config/config-error.js';
import { editRole, setRole } from '../../config/edit.js';
import { assertNotBrokenLink, readText } from '../../config/files.js';
import { type ConfigSource, loadConfig, locateConfig, readConfigToEdit } from '../../config/load.js';
import { assertIsSmallFile, findProjectTargetProblem, listProjectFiles } from '../../config/project.js';
import type { Role } from '../../config/roles.js';
import { saveText } from '../../config/save.js';
import { findTargetProblem } from '../../config/targets.js';
import { expandVariables, readVariables } from '../../config/variables.js';
import { Models } from '../../models/models.js';
import { formatPoolWarning, listPoolWarnings } from '../../routing/warnings.js';
import { printWarnings, toPrintable } from '../common/format.js';
import { isWithin } from '../common/paths.js';

const NEW_PROJECT_FILE = `// The models that ccr uses in this folder and, within a repository, in those below it.
// Each provider must have an entry in the user's own config.
{
  version: 1,
  router: {
  },
}
`;
/** A project's file holds no secret, and is shared like the other files of its repository. */
const READABLE_BY_ALL = 0o644;

export function changeOwnRole(source: ConfigSource, role: Role, targets: string[]): void {
  const { file, raw: content } = readConfigToEdit(source);
  // The config is loaded without its roles, so that this command can fix a role that is broken.
  const { providers } = loadConfig({ ...source, config: isObject(content) ? { ...content, router: {} } : undefined });
  const variables = readVariables(locateConfig(source).home, process.env);
  assertNoProblem(expandVariables(targets, variables).value, (id) => findTargetProblem(providers, id));

  setRole(file, role, targets);
  reportChange(source, file, role, targets);
  if (role === 'default' && variables.CCR_MODEL) console.error('CCR_MODEL is set, and overrides it.');
}

/** Changes the nearest project file. If there is none, it creates one at the repository's root. */
export function changeProjectRole(source: ConfigSource, role: Role, targets: string[]): void {
  const config = loadConfig(source);
  assertNoProblem(targets, (id) =>
    expandVariables(id, {}).unset.length > 0
      ? `"${id}" has a variable, and a project's file gets none.`
      : findProjectTargetProblem(config, id),
  );

  const files = listProjectFiles(process.cwd());
  files.forEach(assertNotBrokenLink);
  const [rootFile = ''] = files;
  const existing = files.findLast((candidate) => fs.existsSync(candidate));
  if (existing) assertSafeToEdit(existing, path.dirname(rootFile));
  const file = existing ?? rootFile;
  const text = readText(file) ?? NEW_PROJECT_FILE;
  const edited = editRole(file, text, role, targets);
  if (edited !== text) saveText(file, edited, existing ? undefined : READABLE_BY_ALL);
  reportChange(source, file, role, targets);
  if (role === 'default' && process.env.CCR_MODEL) console.error('CCR_MODEL is set, and overrides it.');
}

export function assertNoProblem(targets: string[], findProblem: (id: string) => string | undefined): void {
  const problems = targets.flatMap((id) => findProblem(id) ?? []);
  if (problems.length > 0) throw new Error(`${problems.join('\n')}\nThe config was not changed.`);
}

/** A cloned repository could link its file to one of the user's own, which the edit would then change. */
function assertSafeToEdit(file: string, root: string): void {
  assertIsSmallFile(file);
  const destination = fs.realpathSync(file);
  if (isWithin(destination, fs.realpathSync(root))) return;
  throw new Error(`${file} is a link to ${destination}, outside the project. Edit that file by hand.`);
}

/** Says what was saved, and warns of whatever keeps it from applying, or from saving money, in this folder. */
function reportChange(source: ConfigSource, file: string, role: Role, targets: string[]): void {
  console.log(toPrintable(`${role} is now ${targets.join(' then ') || 'unset'} in ${file}.`));
  const config = loadInCurrentFolder(source);
  if (!config) return;
  printWarnings(listProjectRoleWarnings(config, [role], file));
  // Whether `execute` pays depends on the price of `default` too.
  const places = (role === 'default' ? [role, 'execute'] : [role]).map((name) => `router.${name}`);
  const warnings = listPoolWarnings(new Models(config)).filter(({ place }) => places.includes(place));
  printWarnings(warnings.map(formatPoolWarning));
}

/** Warns of each of these roles that a project's file other than `file` decides in the current folder. */
export function warnOfProjectRoles(source: ConfigSource, roles: readonly Role[], file: string): void {
  const config = loadInCurrentFolder(source);
  if (config) printWarnings(listProjectRoleWarnings(config, roles, file));
}

/** A config that is broken gives a warning, and no result. */
function loadInCurrentFolder(source: ConfigSource): Config | undefined {
  try {
    return loadConfig({ ...source, projectDir: process.cwd() });
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    printWarnings([error.message]);
    return undefined;
  }
}

function listProjectRoleWarnings({ routerFiles }: Config, roles: readonly Role[], file: string): string[] {
  return roles.flatMap((role) => {
    const deciding = routerFiles.slice(1).findLast(({ router }) => router[role]);
    return deciding && deciding.file !== file ? `In this folder, ${deciding.file} decides ${role}.` : [];
  });
}
