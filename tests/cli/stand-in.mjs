#!/usr/bin/env node
// Stands in for Claude Code: it calls the router once, and prints what it was given as one line of JSON.
// With HOLD set it then stays, printing each signal, until SIGTERM. SIGUSR2 makes it call the router again.
import fs from 'node:fs';

const [, file, ...args] = process.argv.slice(2);
const settings = JSON.parse(fs.readFileSync(file, 'utf8'));
const { ANTHROPIC_BASE_URL, ANTHROPIC_AUTH_TOKEN, HOLD, EXIT_CODE, READ_INPUT } = process.env;

async function ask(key) {
  const { status } = await fetch(`${ANTHROPIC_BASE_URL}/v1/messages`, {
    method: 'POST',
    headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
    body: JSON.stringify({ model: 'ccr-auto', messages: [{ role: 'user', content: 'Hi' }] }),
  });
  return status;
}

if (HOLD) {
  setTimeout(() => process.exit(99), 60_000);
  for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => console.log(`got ${signal}`));
  process.on('SIGUSR2', async () => console.log(`again ${await ask(ANTHROPIC_AUTH_TOKEN)}`));
}
const seen = {
  pid: process.pid,
  launcherPid: process.ppid,
  args,
  file,
  mode: fs.statSync(file).mode & 0o777,
  settings,
  launchStatus: process.env.CCR_LAUNCH_STATUS,
  input: READ_INPUT && fs.readFileSync(0, 'utf8'),
  status: await ask(ANTHROPIC_AUTH_TOKEN),
  statusWithWrongKey: await ask('wrong'),
};
console.log(JSON.stringify(seen));
process.exitCode = Number(EXIT_CODE ?? 0);
