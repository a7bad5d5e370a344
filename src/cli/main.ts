#!/usr/bin/env node
import type { Command } from 'commander';

/** Each command has its own file. Only the command that runs is imported, so that it starts quickly. */
const COMMANDS: Record<string, () => Promise<{ default: Command }>> = {
  init: () => import('./init.js'),
  code: () => import('./code.js'),
  serve: () => import('./serve.js'),
  start: () => import('./start.js'),
  stop: () => import('./stop.js'),
  restart: () => import('./restart.js'),
  status: () => import('./status.js'),
  activate: () => import('./activate.js'),
  check: () => import('./check.js'),
  doctor: () => import('./doctor.js'),
  model: () => import('./model.js'),
  models: () => import('./models.js'),
  route: () => import('./route.js'),
  memory: () => import('./memory.js'),
  index: () => import('./index-command.js'),
  import: () => import('./import.js'),
  ui: () => import('./ui.js'),
  usage: () => import('./usage.js'),
  logs: () => import('./logs.js'),
  replay: () => import('./replay.js'),
  statusline: () => import('./statusline.js'),
  version: () => import('./version.js'),
};

async function run(args: string[]): Promise<void> {
  // Claude Code runs `ccr statusline` after every message, so this path avoids loading the argument parser.
  if (args.length === 1 && args[0] === 'statusline') return (await import('./status-line/line.js')).printStatusLine();

  // The command's name is the first argument that is neither a global flag nor the value of `--config`.
  const name = args.find((arg, index) => !/^--(config|debug)/.test(arg) && args[index - 1] !== '--config');
  const matching = Object.entries(COMMANDS).filter(([known]) => known === name);
  const [{ createConfigCommand }, { VERSION }, ...commands] = await Promise.all([
    import('./common/command.js'),
    import('../base/version.js'),
    ...(matching.length > 0 ? matching : Object.entries(COMMANDS)).map(([, load]) => load()),
  ]);
  const program = createConfigCommand('ccr', 'Run Claude Code on any model.')
    .version(VERSION, '-v, --version')
    .addHelpText('after', '\nStart with `ccr init`, then `ccr code`.')
    .enablePositionalOptions();
  for (const command of commands) program.addCommand(command.default);
  await program.parseAsync();
}

let outputError: Error | undefined;
process.stderr.on('error', () => {});
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // EPIPE means that the reader has exited, as in `ccr … | head`, which is no failure. Other errors, such as a full
  // disk, fail the command.
  if (error.code !== 'EPIPE') outputError ??= error;
});

try {
  await run(process.argv.slice(2));
  await flush(process.stdout);
  if (outputError) throw new Error(`The output could not be written (${outputError.message}).`);
} catch (error) {
  const { explainError } = await import('./common/failure.js');
  console.error(process.argv.includes('--debug') ? error : explainError(error));
  process.exitCode = 1;
}
await Promise.all([process.stdout, process.stderr].map(flush));
// Exit explicitly, because a plugin may have left a timer or a socket open.
process.exit();

function flush(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write('', resolve));
}
