import { addressCommand, addressedSource, findRouter } from './daemon/find.js';
import { describe } from './daemon/probe.js';
import { FORCE, type StopFlags, stopRouter, TIMEOUT } from './daemon/processes.js';

const command = addressCommand('stop', 'stop the router, and wait for its exit').addOption(TIMEOUT).addOption(FORCE);

export default command.action(async (flags: StopFlags) => {
  const found = await findRouter(addressedSource(command));
  if (found.state === 'silent') throw new Error(`${describe(found)} Nothing was stopped.`);
  if (found.state !== 'running') return console.log(describe(found));
  await stopRouter(found, flags);
  console.log(`ccr has stopped (pid ${found.pid}).`);
});
