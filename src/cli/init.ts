import { InvalidArgumentError, Option } from 'commander';
import type { Role } from '../config/roles.js';
import { ROLES } from '../config/roles.js';
import { parseTargetArgument } from '../config/targets.js';
import { collectValues, createConfigCommand, getConfigSource } from './common/command.js';
import type { Choices } from './setup/config-text.js';
import { PURPOSES } from './setup/describe.js';
import { findUrlProblem } from './setup/questions.js';
import { BRAVE_ENGINE } from './setup/web-search.js';
import { type InitOptions, init } from './setup/wizard.js';

interface InitFlags extends Omit<InitOptions, 'choices'>, Partial<Record<Role | 'model' | 'opus', string[]>> {
  searxng?: string;
  brave?: boolean;
}

const ROUTED = [...ROLES, 'opus'] as const;

const HELP = `
Examples:
  ccr init
  ccr init --model openrouter,qwen/qwen3-coder --background ollama,qwen3:4b
  ccr init --add-provider groq

It finds the presets whose key variable is set, in the environment or in .env in
CCR_HOME, and the local servers that answer on their default ports. If it finds
nothing, it asks for a provider and its key, and adds the key to .env. Only you
can read the files that it writes.

If a provider's own list of models cannot be had, the offline price list stands
in, and may hold retired models.

Repeat a role's flag to give it fallbacks, or write "none" to leave the role
unset. The flag --probe may be repeated too, and CCR_PROBE takes its values
separated by commas. Without a terminal, give --model or --yes.

A config that is replaced is kept beside the new one, as .bak. Ctrl+C at any
question leaves the config as it was.`;

const command = createConfigCommand(
  'init',
  'find your keys and local servers, choose models and write a config',
).addHelpText('after', HELP);
for (const name of ROUTED) {
  const flag = name === 'default' ? 'model' : name.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
  command.option(`--${flag} <target>`, `"provider,model" for ${PURPOSES[name]}`, collectValues);
}
command
  .addOption(
    new Option('--searxng <url>', 'answer web searches from this SearXNG server')
      .argParser(parseUrl)
      .conflicts(['webSearch', 'brave']),
  )
  .addOption(new Option('--brave', 'answer web searches from Brave, with BRAVE_API_KEY').conflicts('webSearch'))
  .addOption(
    new Option('--add-provider [preset]', 'add a preset, or NAME=URL, to the config that exists').conflicts([
      'force',
      'opus',
      'searxng',
      'brave',
    ]),
  )
  .option('--probe <preset=url>', 'look there and nowhere else, or "none" (default: CCR_PROBE)', collectValues)
  .option('-y, --yes', 'ask nothing; without --model, take the first model found')
  .option('--force', 'replace a config that exists, keeping a copy');

export default command.action(async (flags: InitFlags) => {
  const choices: Choices = {};
  for (const name of ROUTED) {
    const targets = flags[name === 'default' ? 'model' : name];
    const isNone = name !== 'default' && targets?.join() === 'none';
    if (targets) choices[name] = isNone ? [] : targets.map(parseTargetArgument);
  }
  if (flags.searxng) choices.searchEngine = { searxng: flags.searxng };
  if (flags.brave) choices.searchEngine = BRAVE_ENGINE;
  await init(
    getConfigSource(command),
    { ...flags, choices },
    'Next: `ccr doctor` tries the models, and `ccr code` starts Claude Code.',
  );
});

function parseUrl(text: string): string {
  const problem = findUrlProblem(text);
  if (problem) throw new InvalidArgumentError(problem);
  return text;
}
