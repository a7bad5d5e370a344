// Claude Code's subcommands, as of version 2.1.358.

/** These manage background sessions. They refuse the flags that a launch adds for a conversation. */
const SESSION_COMMANDS = ['agents', 'attach', 'daemon', 'kill', 'logs', 'respawn', 'rm', 'stop'];
/** These print something or change Claude Code's set-up, and then exit. */
const OTHER_COMMANDS = [
  ...['auth', 'auto-mode', 'doctor', 'import', 'install', 'mcp', 'plugin', 'plugins', 'purge', 'setup-token'],
  ...['update', 'upgrade', '-v', '--version'],
];

/** Whether a conversation may start on this launch's model. A session that is attached keeps its own. */
export function startsConversations(args: string[]): boolean {
  const [first = ''] = args;
  if (first === 'agents') return !args.includes('--json');
  return !isSessionCommand(args) && !OTHER_COMMANDS.includes(first);
}

export function isSessionCommand([first = '']: string[]): boolean {
  return SESSION_COMMANDS.includes(first);
}

/** Returns all of Claude Code's arguments. `adjusted` is the user's arguments with the launch's own flags. */
export function toCommandLine(settingsFile: string, given: string[], adjusted: string[]): string[] {
  // After any flag, Claude Code 2.1.358 takes `daemon` for a prompt and sends it to the model.
  if (given[0] === 'daemon') return given;
  return ['--settings', settingsFile, ...(isSessionCommand(given) ? given : adjusted)];
}
