import path from 'node:path';
import { Argument, Option } from 'commander';
import { formatAssignments, SHELLS } from '../base/shells.js';
import type { Config } from '../config/config.js';
import { Models } from '../models/models.js';
import { listActivationWarnings } from './agents/claude-code/connection/connection.js';
import { createClaudeCodeVariables } from './agents/claude-code/index.js';
import { AGENT_NAMES, OPENAI_AGENTS } from './agents/index.js';
import { type AgentSetup, createSetup } from './agents/openai-agent.js';
import { loadConfigWithoutClasses } from './common/command.js';
import { toPrintableLines } from './common/format.js';
import { findParentProcessName } from './common/process-state.js';
import { adoptRouterConfig, createAddressCommand, findRouter, getSourceWithAddress } from './daemon/find.js';
import { describeRouterState } from './daemon/state.js';
import { printNotices } from './launch/notices.js';

/** Used when the router needs no key, because Claude Code asks for a login unless it has an auth token. */
const PLACEHOLDER_KEY = 'ccr';

const HELP = `
Examples:
  eval "$(ccr activate)"                              # bash, zsh
  ccr activate | source                               # fish
  ccr activate --shell powershell | Out-String | iex

It starts nothing. It warns if the router is not running, and fails if something
else holds the port. The shell is by default the calling one on Linux, and
otherwise SHELL.`;

const command = createAddressCommand(
  'activate',
  'print the lines that point a shell at the router: eval "$(ccr activate)"',
)
  .alias('env')
  .addArgument(new Argument('[agent]', 'the agent to set up').choices(AGENT_NAMES).default('claude'))
  .addOption(new Option('--shell <name>', 'the syntax, if it is not detected').choices([...SHELLS.keys()]))
  .option('--key <name>', 'use this entry of server.keys in place of server.apiKey')
  .addHelpText('after', HELP);

export default command.action(async (name: string, { shell, key }: { shell?: string; key?: string }) => {
  const found = await findRouter(getSourceWithAddress(command));
  // If another program holds the port, the printed variables would send it the key and the prompts.
  if (found.state !== 'running' && found.state !== 'stopped') throw new Error(describeRouterState(found));
  if (found.state === 'running' && found.draining) console.error(`${describeRouterState(found)} Use \`ccr restart\`.`);
  adoptRouterConfig(command, found);
  const config = loadConfigWithoutClasses(getSourceWithAddress(command));
  if (found.state === 'stopped') {
    if (config.server.port === 0)
      throw new Error(`${describeRouterState(found)} Its port is known only after \`ccr start\`.`);
    console.error(`${describeRouterState(found)} Start it with \`ccr start\`.`);
  }
  const connection = { url: found.url, key: chooseKey(config, key), models: new Models(config) };
  const agent = OPENAI_AGENTS.find((candidate) => candidate.name === name);
  const { env, file }: AgentSetup = agent
    ? createSetup(agent, connection)
    : { env: createClaudeCodeVariables(connection, process.env) };
  const shells = [shell, findParentProcessName(), path.parse(process.env.SHELL ?? '').name];
  console.log(formatAssignments({ ...env, ...config.launch.env }, shells));
  if (!agent) printNotices(listActivationWarnings(connection));
  if (file) console.error(`\nMerge this into ${file.path}, once:\n\n${toPrintableLines(file.text)}`);
});

function chooseKey({ server: { apiKey, keys } }: Config, name: string | undefined): string {
  const names = Object.keys(keys);
  const key = name === undefined ? apiKey || (names.length === 0 && PLACEHOLDER_KEY) : keys[name]?.key;
  if (key) return key;
  throw new Error(`--key must name an entry of server.keys, which has ${names.join(', ') || 'none'}.`);
}
