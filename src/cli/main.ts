#!/usr/bin/env node
import type { Command } from 'commander';

/** A file for each command. Only the one that runs is imported, which keeps the quick ones quick. */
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
  // Claude Code runs this after every message, so it does not wait for the argument parser to load.
  if (args.length === 1 && args[0] === 'statusline') return (await import('./status-line/line.js')).printStatusLine();

  const [commander, { VERSION }] = await Promise.all([import('commander'), import('../server/version.js')]);
  const program = new commander.Command('ccr')
    .description('Run Claude Code on any model.')
    .version(VERSION, '-v, --version')
    .option('--config <file>', 'the config file (default: CCR_CONFIG, else config.json5 in CCR_HOME)')
    .option('--debug', 'log more, though never prompts')
    .enablePositionalOptions();
  const asked = Object.entries(COMMANDS).filter(([name]) => name === args[0]);
  for (const [, load] of asked.length > 0 ? asked : Object.entries(COMMANDS))
    program.addCommand((await load()).default);
  await program.parseAsync();
}

// A reader that has left, as in `ccr … | head`, is no reason to fail.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await run(process.argv.slice(2));
} catch (error) {
  const debug = process.argv.includes('--debug');
  console.error(error instanceof Error && !debug ? error.message : error);
  process.exitCode = 1;
}
// A plugin may have left a timer or a socket open.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
