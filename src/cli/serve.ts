import { createAddressCommand } from './daemon/find.js';
import { runInForeground } from './daemon/foreground.js';

const command = createAddressCommand('serve', 'run a router in the foreground').option(
  '--monitor',
  'save each request and reply, prompts included',
);

export default command.action(() => runInForeground(command));
