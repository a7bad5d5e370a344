import { Argument, Command } from 'commander';
import { COMPLETION_SCRIPTS } from './completion/scripts.js';

const HELP = `
Add the line for your shell to its start-up file:
  bash        eval "$(ccr completion bash)"
  zsh         eval "$(ccr completion zsh)"    # after compinit
  fish        ccr completion fish | source
  PowerShell  ccr completion powershell | Out-String | Invoke-Expression

The script asks ccr at each Tab, and contacts nothing else. So a saved copy
stays current, and spares each new shell a start of Node. PowerShell was tried
only as pwsh on Linux.`;

export default new Command('completion')
  .description('print the script that makes a shell complete commands, flags and models')
  .addArgument(new Argument('<shell>', 'the shell that runs the script').choices(Object.keys(COMPLETION_SCRIPTS)))
  .showHelpAfterError()
  .addHelpText('after', HELP)
  .action((shell: keyof typeof COMPLETION_SCRIPTS) => console.log(COMPLETION_SCRIPTS[shell]));
