import path from 'node:path';
import { Option } from 'commander';
import type { Config } from '../config/config.js';
import { loadConfig } from '../config/load.js';
import { Models } from '../models/models.js';
import { clientVariables } from './agents/claude-code/settings.js';
import { assignments, SHELLS } from './common/shells.js';
import { addressCommand, addressedSource, adoptConfig, findRouter } from './daemon/find.js';
import { describe } from './daemon/probe.js';
import { parentName } from './daemon/processes.js';
import { contextWindowOf } from './launch/notices.js';

/** Claude Code asks for a login unless it has some token. */
const FILLER_KEY = 'ccr';

const command = addressCommand('activate', 'print the lines that point a shell at the router: eval "$(ccr activate)"')
  .alias('env')
  .addOption(new Option('--shell <name>', 'the syntax, if it is not detected').choices([...SHELLS.keys()]))
  .option('--key <name>', 'use this entry of server.keys in place of server.apiKey');

export default command.action(async ({ shell, key }: { shell?: string; key?: string }) => {
  const found = await findRouter(addressedSource(command));
  // The key and the prompts would go to whatever holds the port.
  if (found.state !== 'running' && found.state !== 'stopped') throw new Error(describe(found));
  if (found.state === 'running' && found.draining) console.error(`${describe(found)} Use \`ccr restart\`.`);
  adoptConfig(command, found);
  const config = loadConfig(addressedSource(command));
  if (found.state === 'stopped') {
    if (config.server.port === 0) throw new Error(`${describe(found)} Its port is known only after \`ccr start\`.`);
    console.error(`${describe(found)} Start it with \`ccr start\`.`);
  }
  const contextWindow = contextWindowOf(new Models(config)).tokens;
  const variables = clientVariables({ url: found.url, key: keyOf(config, key), contextWindow }, process.env);
  const shells = [shell, parentName(), path.parse(process.env.SHELL ?? '').name];
  console.log(assignments({ ...variables, ...config.launch.env }, shells));
});

function keyOf({ server: { apiKey, keys } }: Config, name: string | undefined): string {
  const names = Object.keys(keys);
  const key = name === undefined ? apiKey || (names.length === 0 && FILLER_KEY) : keys[name]?.key;
  if (key) return key;
  throw new Error(`--key must name an entry of server.keys, which has ${names.join(', ') || 'none'}.`);
}
