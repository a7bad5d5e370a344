import { toPrintableLines } from './common/format.js';
import { createAddressCommand, findRouter, getSourceWithAddress } from './daemon/find.js';
import { describeRouterState, type RouterState } from './daemon/state.js';

// Init scripts exit with 3 for "not running" and 4 for "unknown", and so does this command.
const EXIT_CODES: Partial<Record<RouterState['state'], number>> = { running: 0, stopped: 3 };
const PORT_TAKEN_EXIT_CODE = 4;

const HELP = `
Exit codes, with the "state" of --json:
  0  running
  3  stopped
  4  the port is taken: other-ccr, claude-code-router, other-program, or
     silent if nothing answers in 4 seconds
  1  a broken config hides the address, so give --port

The JSON also has url, and for a running router pid, version, startedAt,
configFile, draining and any problem with an edit.

There is no pid file. It looks where "ccr start" last listened (daemon.json in
CCR_HOME), and then at the config's address, so it finds a "ccr serve" too. It
believes only a pid that /health signs with admin-token in CCR_HOME.`;

const command = createAddressCommand('status', 'say whether the router runs; exit with 0 only if it does')
  .option('--json', 'print JSON')
  .addHelpText('after', HELP);

export default command.action(async ({ json }: { json?: boolean }) => {
  const found = await findRouter(getSourceWithAddress(command));
  process.exitCode = EXIT_CODES[found.state] ?? PORT_TAKEN_EXIT_CODE;
  if (found.state !== 'running') return console.log(json ? JSON.stringify(found) : describeRouterState(found));
  const { state, url, pid, version, startedAt, configFile, problem, draining } = found;
  if (json) return console.log(JSON.stringify({ state, url, pid, version, startedAt, configFile, problem, draining }));
  console.log(`${describeRouterState(found)}\nVersion ${version}, started ${startedAt}, with ${configFile}`);
  if (problem) console.log(`An edit to the config was not applied.\n${toPrintableLines(problem)}`);
});
