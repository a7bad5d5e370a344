import path from 'node:path';
import { describeMissingDefaultModel } from '../config/config.js';
import { assertSafeToListen } from '../config/listening.js';
import { loadConfig } from '../config/load.js';
import { listPools } from '../config/pools.js';
import { LoadedConfig } from '../engine/loaded-config.js';
import { PluginRegistry } from '../engine/plugins/registry.js';
import { Models } from '../models/models.js';
import { BUILTINS } from './common/builtins.js';
import { createConfigCommand, getConfigSource } from './common/command.js';
import { formatColumns, printWarnings, toRouteName } from './common/format.js';
import { refreshSchemaCopy } from './setup/schema-copy.js';

const HELP = `
It prints each role's targets. It loads plugin files, but does not call their
onInit or contact a provider. It exits with 1 on a mistake, or if no default
target is set.`;

const command = createConfigCommand(
  'check',
  "validate the config, its plugins and the project's .ccr.json5",
).addHelpText('after', HELP);

export default command.action(async () => {
  const config = loadConfig({ ...getConfigSource(command), projectDir: process.cwd() });
  refreshSchemaCopy(config.home);
  assertSafeToListen(config, config.server.host);
  const { warnings } = await LoadedConfig.load(
    new Models(config),
    new PluginRegistry(BUILTINS, path.dirname(config.file)),
  );
  printWarnings(warnings);
  if (!config.router.default) throw new Error(describeMissingDefaultModel(config));

  console.log(config.exists ? `${config.file} is valid.` : 'There is no config file, and the environment is enough.');
  for (const { file } of config.routerFiles.slice(1))
    console.log(`${file} is valid, and applies to \`ccr code\` here.`);
  const routes = listPools(config.router).map(([place, { targets }]) => [
    `  ${toRouteName(place)}`,
    targets.join('  '),
  ]);
  console.log(formatColumns(routes));
});
