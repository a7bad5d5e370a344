// Checks the `model` of each subagent that the user has defined. Claude Code sends it as it is written, and the router
// would quietly route a name that it does not know.

import fs from 'node:fs';
import path from 'node:path';
import { isObject, parseJson } from '../../../../base/json.js';
import { normaliseModelName } from '../../../../config/targets.js';
import type { Models } from '../../../../models/models.js';
import type { ClaudeFlags } from '../flags.js';
import { getUserFolder, listFiles } from '../user-settings.js';
import { resolveClaudeCodeName } from './names.js';

interface SubagentModel {
  /** Where the subagent is defined, as a notice shows it. */
  source: string;
  model: unknown;
}

export function listSubagentNotices(models: Models, flags: ClaudeFlags): string[] {
  return [...readAgentFiles(), ...readAgentsFlag(flags.agents)].flatMap(({ source, model }) => {
    const problem = typeof model === 'string' && findModelProblem(models, model);
    return problem ? `the model in ${source}: ${problem}` : [];
  });
}

function findModelProblem(models: Models, given: string): string | undefined {
  if (/^(inherit)?$/i.test(given)) return undefined;
  const { name, problem } = resolveClaudeCodeName(models, given);
  const isSame = normaliseModelName(name).toLowerCase() === normaliseModelName(given).toLowerCase();
  return problem ?? (isSame ? undefined : `only --model takes "${given}". Write "${name}".`);
}

/** Reads the user's agents, and those of the current folder and the folders above it in its repository. */
function readAgentFiles(): SubagentModel[] {
  const folders = [
    getUserFolder(process.env),
    ...listProjectFolders(process.cwd()).map((folder) => path.join(folder, '.claude')),
  ];
  return [...new Set(folders)]
    .flatMap((folder) => listFiles(path.join(folder, 'agents'), { recursive: true }))
    .filter((file) => file.endsWith('.md'))
    .map((file) => ({ source: file, model: findFrontMatterModel(readText(file)) }));
}

function listProjectFolders(folder: string): string[] {
  const parent = path.dirname(folder);
  const isTop = parent === folder || fs.existsSync(path.join(folder, '.git'));
  return isTop ? [folder] : [folder, ...listProjectFolders(parent)];
}

/** Returns the value of the `model` line in a Markdown file's front matter, without its quotes or comment. */
export function findFrontMatterModel(text: string): string | undefined {
  const frontMatter = /^\uFEFF?---[ \t]*\r?\n(.*?)\n---/s.exec(text)?.[1] ?? '';
  const value = /^model:(.*)$/m.exec(frontMatter)?.[1]?.replace(/\s#.*/, '').trim();
  return value?.replace(/^(["'])(.*)\1$/, '$2');
}

/** The flag holds JSON, or the path of a file with JSON. */
function readAgentsFlag(value: string | undefined): SubagentModel[] {
  const agents = value && (parseJson(value) ?? parseJson(readText(value)));
  return Object.entries(isObject(agents) ? agents : {}).map(([name, agent]) => ({
    source: `"${name}" of --agents`,
    model: isObject(agent) && agent.model,
  }));
}

function readText(file: string): string {
  try {
    // Reading a pipe would block, or take its content away from Claude Code.
    return fs.statSync(file).isFile() ? fs.readFileSync(file, 'utf8') : '';
  } catch {
    return '';
  }
}
