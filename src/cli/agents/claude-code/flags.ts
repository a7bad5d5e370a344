// Reads and rewrites those of Claude Code's own flags that bear on a launch.

import { Command, CommanderError } from 'commander';
import { findEndOfFlags } from '../../common/arguments.js';

export interface ClaudeFlags {
  model?: string;
  fallbackModel?: string;
  print?: true;
  continue?: true;
  /** A session's id or name, or `true` for Claude Code's list of sessions. */
  resume?: string | true;
  agents?: string;
  autocompact?: string;
  maxBudgetUsd?: string;
  permissionMode?: string;
  tools?: string[];
  allowedTools?: string[];
}

export function readFlags(args: string[]): ClaudeFlags {
  const parser = new Command()
    .exitOverride()
    .configureOutput({ writeErr: () => {} })
    .option('--model <name>')
    .option('--fallback-model <names>')
    .option('-p, --print')
    .option('-c, --continue')
    .option('-r, --resume [session]')
    .option('--agents <json>')
    .option('--autocompact <tokens>')
    .option('--max-budget-usd <amount>')
    .option('--permission-mode <mode>')
    .option('--tools <tools...>')
    .option('--allowedTools, --allowed-tools <tools...>')
    // These are declared so that a prompt is not taken for a flag.
    .option('--system-prompt <text>')
    .option('--append-system-prompt <text>');
  try {
    parser.parseOptions(args);
  } catch (error) {
    // Claude Code itself reports a flag that lacks its value.
    if (!(error instanceof CommanderError)) throw error;
  }
  return parser.opts<ClaudeFlags>();
}

/** Gives a flag a new value where it stands, so that no other argument changes its meaning. */
export function replaceFlagValue(args: string[], flag: string, value: string): string[] {
  const end = findEndOfFlags(args);
  return args.map((argument, index) => {
    if (index >= end) return argument;
    if (args[index - 1] === flag) return value;
    return argument.startsWith(`${flag}=`) ? `${flag}=${value}` : argument;
  });
}

/** Removes a flag and its value. */
export function removeFlag(args: string[], flag: string): string[] {
  const index = args.findIndex((argument) => argument === '--' || argument.split('=')[0] === flag);
  if (index < 0 || args[index] === '--') return args;
  const before = args.slice(0, index);
  const after = removeFlag(args.slice(index + (args[index] === flag ? 2 : 1)), flag);
  // A prompt after the flag moves to the front, or else a flag before it that takes a list would swallow it.
  const prompt = after[0]?.startsWith('-') ? [] : after.splice(0, 1);
  return [...prompt, ...before, ...after];
}
