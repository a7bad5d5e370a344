import { toPrintableLines } from './common/format.js';
import { createAddressCommand, findRouter, getSourceWithAddress } from './daemon/find.js';
import { describeProbeResult, type ProbeResult } from './daemon/probe.js';

// Init scripts exit with 3 for "not running" and 4 for "unknown", and so does this command.
const EXIT_CODES: Partial<Record<ProbeResult['state'], number>> = { running: 0, stopped: 3 };
const PORT_TAKEN_EXIT_CODE = 4;

const command = createAddressCommand('status', 'say whether the router runs; exit with 0 only if it does').option(
  '--json',
  'print JSON',
);

export default command.action(async ({ json }: { json?: boolean }) => {
  const found = await findRouter(getSourceWithAddress(command));
  process.exitCode = EXIT_CODES[found.state] ?? PORT_TAKEN_EXIT_CODE;
  if (found.state !== 'running') return console.log(json ? JSON.stringify(found) : describeProbeResult(found));
  const { state, url, pid, version, startedAt, configFile, problem, draining } = found;
  if (json) return console.log(JSON.stringify({ state, url, pid, version, startedAt, configFile, problem, draining }));
  console.log(`${describeProbeResult(found)}\nVersion ${version}, started ${startedAt}, with ${configFile}`);
  if (problem) console.log(`An edit to the config was not applied.\n${toPrintableLines(problem)}`);
});
