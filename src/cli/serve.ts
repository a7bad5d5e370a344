import { addressCommand } from './daemon/find.js';
import { runInFront } from './daemon/foreground.js';

const command = addressCommand('serve', 'run a router in the foreground').option(
  '--monitor',
  'save each request and reply, prompts included',
);

export default command.action(() => runInFront(command));
