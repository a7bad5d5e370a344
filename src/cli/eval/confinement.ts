// The settings that keep Claude Code within a scratch folder (code.claude.com/docs/en/sandboxing).
import fs from 'node:fs';
import path from 'node:path';
import type { JsonObject } from '../../base/json.js';
import { getUserHome } from '../../config/paths.js';
import { isWithin } from '../common/paths.js';
import { listProgramFolders, type Scratch } from './scratch.js';

export interface Confinement {
  /** Claude Code's program. */
  program: string;
  /** Whether commands run in Claude Code's sandbox. */
  sandboxed: boolean;
  /** The files and folders that the model must not read: the tasks, the configs and CCR_HOME. */
  hidden: string[];
}

export function createConfinementSettings(confinement: Confinement, scratch: Scratch): JsonObject {
  const { sandboxed, hidden } = confinement;
  const closed = hidden.filter((file) => !isWithin(scratch.root, file));
  return {
    // In this mode the file tools work only in the scratch folder, because nobody is there to allow anything else.
    permissions: {
      defaultMode: 'acceptEdits',
      allow: ['Bash', 'PowerShell'],
      deny: ['WebFetch', 'WebSearch', ...closed.map(toReadRule)],
    },
    sandbox: sandboxed ? createSandboxSettings(confinement, scratch) : { enabled: false },
  };
}

/** By default a command may write only to its folder and the temporary one, reaches no host, and may read anything. */
function createSandboxSettings({ program, hidden }: Confinement, { root }: Scratch): JsonObject {
  const closed = [getUserHome(process.env), ...hidden]
    .filter((file) => fs.existsSync(file))
    .map((file) => fs.realpathSync(file))
    .filter((file) => file !== path.dirname(file));
  const programs = listProgramPaths(program).filter(
    (folder) => closed.some((file) => isWithin(folder, file)) && !closed.some((file) => isWithin(file, folder)),
  );
  return {
    enabled: true,
    failIfUnavailable: true,
    allowUnsandboxedCommands: false,
    filesystem: { denyRead: closed, allowRead: [root, ...programs] },
  };
}

/** These are often in the user's home. Claude Code's own program is needed too, since it serves as `grep` and `rg`. */
function listProgramPaths(claude: string): string[] {
  const folders = listProgramFolders();
  const found = folders.map((folder) => path.resolve(folder, claude)).find((file) => fs.existsSync(file));
  return [...folders, path.resolve(process.execPath, '../../lib'), ...(found ? [fs.realpathSync(found)] : [])];
}

/** A rule is a gitignore pattern, in which an absolute path starts with `//`, and `C:\` is `//c/`. */
function toReadRule(file: string): string {
  const portable = file
    .replace(/^([a-z]):/i, (_, drive: string) => `/${drive.toLowerCase()}`)
    .replaceAll(path.sep, '/');
  return `Read(/${portable.replace(/[\\*?[\]()]/g, '\\$&')})`;
}
