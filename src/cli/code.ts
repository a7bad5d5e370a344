import { Command } from 'commander';
import { splitArguments } from './agents/claude-code/arguments.js';
import { takeBudget } from './agents/claude-code/budget.js';
import { hasNoProvider, prepareRelayLaunch } from './agents/claude-code/connection/relay.js';
import { createClaudeCodeLauncher } from './agents/claude-code/index.js';
import { getConfigSource, loadConfigWithoutClasses } from './common/command.js';
import { launchAgent } from './launch/launch.js';
import { initIfNeeded } from './setup/first-run.js';

const HELP = `
Examples:
  ccr code --model think
  ccr code --continue
  ccr code --max-budget-usd 5 -p "Fix the test"
  ccr code --config work.json5 -p "Explain this repository"
  ccr --debug code    # after "code", --debug would go to Claude Code

The router listens on a free loopback port, with a random key. The program is
launch.program, CLAUDE_PATH, or else claude on the PATH. ccr passes signals on,
and exits with Claude Code's exit code.

It prints nothing while Claude Code runs: see logs/ccr.log in CCR_HOME, which
also gets whatever plugins print. On exit, a summary goes to standard error.`;

const command = new Command('code')
  .description('run Claude Code on a private router')
  .usage("[--config FILE] [--monitor] [claude's arguments]")
  .option('--config <file>', 'the config file; it must come first')
  .option('--monitor', 'save each request and reply, and with no provider relay to Anthropic; it must come first')
  .argument('[arguments...]', 'passed to Claude Code as they are; `claude --help` lists them')
  .helpOption(false)
  .allowUnknownOption()
  .passThroughOptions()
  .addHelpText('after', HELP);

export default command.action(async () => {
  const { monitor } = command.opts<{ monitor?: boolean }>();
  // Commander drops a leading `--` from `command.args`, so the arguments are taken from the parent command.
  const args = command.parent?.args.slice(1) ?? [];
  if (args[0] === '--help' || args[0] === '-h') command.help();
  const given = splitArguments(args);
  const source = { ...getConfigSource(command), projectDir: process.cwd() };
  const relay =
    monitor && hasNoProvider(loadConfigWithoutClasses(source)) ? prepareRelayLaunch(given.flagSettings) : undefined;
  if (!relay) await initIfNeeded(getConfigSource(command));
  // A relay sends every request to Anthropic, where Claude Code's own count of the cost is right.
  const launched = relay ? given : takeBudget(given);
  const options = { ...source, monitor, relay, maxBudgetUsd: launched.maxBudgetUsd };
  process.exitCode = await launchAgent(createClaudeCodeLauncher(launched, relay), options);
});
