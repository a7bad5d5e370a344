import { createAddressCommand } from './daemon/find.js';
import { runInForeground } from './daemon/foreground.js';

const HELP = `
With no config it still listens, says what to write, and uses the file once it
exists. SIGINT or SIGTERM lets running streams finish, and a second signal cuts
them.`;

const command = createAddressCommand('serve', 'run a router in the foreground')
  .option('--monitor', 'save each request and reply, prompts included')
  .addHelpText('after', HELP);

export default command.action(() => runInForeground(command));
