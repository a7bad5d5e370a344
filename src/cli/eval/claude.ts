// Runs Claude Code on one prompt in a scratch folder, with no settings but the given ones.

import fs from 'node:fs';
import path from 'node:path';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { errorCode, errorMessage } from '../../base/thrown.js';
import type { Config } from '../../config/config.js';
import { createClaudeCodeLauncher } from '../agents/claude-code/index.js';
import { findClaudeProgram } from '../agents/claude-code/program.js';
import { type Confinement, createConfinementSettings } from './confinement.js';
import { type Limit, type ProcessResult, runProcess } from './process.js';
import type { Scratch } from './scratch.js';

const LAUNCHER = createClaudeCodeLauncher({ claudeArguments: [], flagSettings: {} });
const FLAGS = [
  ...['--print', '--output-format', 'stream-json', '--verbose', '--no-session-persistence'],
  // The model can write settings and MCP servers into its folder, and their commands would run outside the sandbox.
  ...['--setting-sources=', '--strict-mcp-config'],
];

export interface ClaudeRun extends Limit {
  confinement: Confinement;
  scratch: Scratch;
  prompt: string;
  /** The variables that say where its requests go. */
  env: Record<string, string>;
  /** Returns the settings to lay over those of the confinement. */
  addSettings?(settings: JsonObject): JsonObject;
}

/** Returns the program that `ccr code` would run, in a form that holds in any folder. */
export function resolveClaudeProgram(config: Config | undefined): string {
  const program = config ? findClaudeProgram(config) : LAUNCHER.name;
  return path.basename(program) === program ? program : path.resolve(program);
}

export async function runClaude(run: ClaudeRun): Promise<ProcessResult> {
  const { confinement, scratch, prompt, seconds, signal } = run;
  const confined = createConfinementSettings(confinement, scratch);
  const settingsFile = path.join(scratch.root, 'settings.json');
  fs.writeFileSync(settingsFile, JSON.stringify({ ...confined, ...run.addSettings?.(confined) }));
  const env = { ...scratch.env, ...run.env, CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1' };
  try {
    // Claude Code takes a prompt that starts with a slash for one of its commands.
    const input = prompt.trimStart().startsWith('/') ? `Task: ${prompt}` : prompt;
    const options = { cwd: scratch.work, env, input, seconds, signal };
    return await runProcess(confinement.program, ['--settings', settingsFile, ...FLAGS], options);
  } catch (error) {
    const problem = errorCode(error) === 'ENOENT' ? 'was not found' : `could not be started (${errorMessage(error)})`;
    throw new Error(`${LAUNCHER.title} ("${confinement.program}") ${problem}. ${LAUNCHER.installAdvice}`);
  }
}

export interface ToolResult {
  isError: boolean;
  text: string;
}

export interface Transcript {
  toolResults: ToolResult[];
  /** How the run ended, unless Claude Code was killed or crashed. */
  ending?: { isError: boolean; text: string };
}

/** Reads Claude Code's `stream-json` output. */
export function readTranscript(stdout: string): Transcript {
  const lines = stdout.split('\n').map(parseJson).filter(isObject);
  const toolResults = lines
    .flatMap(({ type, message }) => (type === 'user' && isObject(message) ? message.content : []))
    .filter(isObject)
    .filter(({ type }) => type === 'tool_result')
    .map(({ is_error, content }) => ({ isError: is_error === true, text: typeof content === 'string' ? content : '' }));
  const last = lines.findLast(({ type }) => type === 'result');
  const text = [last?.result, last?.errors]
    .flat()
    .filter((part) => part && typeof part === 'string')
    .join(' ');
  return { toolResults, ending: last && { isError: last.is_error === true, text } };
}
