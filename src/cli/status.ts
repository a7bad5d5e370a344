import { printableLines } from './common/format.js';
import { addressCommand, addressedSource, findRouter } from './daemon/find.js';
import { describe, type Finding } from './daemon/probe.js';

// 3 and 4 are what init scripts use for "not running" and "unknown".
const EXIT_CODES: Partial<Record<Finding['state'], number>> = { running: 0, stopped: 3 };
const PORT_TAKEN = 4;

const command = addressCommand('status', 'say whether the router runs; exit with 0 only if it does').option(
  '--json',
  'print JSON',
);

export default command.action(async ({ json }: { json?: boolean }) => {
  const found = await findRouter(addressedSource(command));
  process.exitCode = EXIT_CODES[found.state] ?? PORT_TAKEN;
  if (found.state !== 'running') return console.log(json ? JSON.stringify(found) : describe(found));
  const { state, url, pid, version, startedAt, configFile, problem, draining } = found;
  if (json) return console.log(JSON.stringify({ state, url, pid, version, startedAt, configFile, problem, draining }));
  console.log(`${describe(found)}\nVersion ${version}, started ${startedAt}, with ${configFile}`);
  if (problem) console.log(`An edit to the config was not applied.\n${printableLines(problem)}`);
});
