import { createAddressCommand, findRouter, getSourceWithAddress } from './daemon/find.js';
import { describeRouterState } from './daemon/state.js';
import { FORCE_OPTION, type StopFlags, stopRouter, TIMEOUT_OPTION } from './daemon/stop.js';

const HELP = `
With nothing to stop, it exits with 0. On Windows, running streams are always
cut.`;

const command = createAddressCommand('stop', 'stop the router, and wait for its exit')
  .addOption(TIMEOUT_OPTION)
  .addOption(FORCE_OPTION)
  .addHelpText('after', HELP);

export default command.action(async (flags: StopFlags) => {
  const found = await findRouter(getSourceWithAddress(command));
  if (found.state === 'silent') throw new Error(`${describeRouterState(found)} Nothing was stopped.`);
  if (found.state !== 'running') return console.log(describeRouterState(found));
  await stopRouter(found, flags);
  console.log(`ccr has stopped (pid ${found.pid}).`);
});
