import path from 'node:path';
import { shellWord } from '../launch/session.js';
import { parentName } from './processes.js';

export type Assignment = (name: string, value: string) => string;

const posix: Assignment = (name, value) => `export ${name}=${shellWord(value)}`;
const fish: Assignment = (name, value) => `set -gx ${name} '${value.replace(/['\\]/g, '\\$&')}';`;
// PowerShell takes typographic quotes for plain ones.
const powershell: Assignment = (name, value) => `$env:${name} = '${value.replace(/['\u2018-\u201b]/g, '$&$&')}'`;

export const SHELLS = new Map(
  Object.entries({ bash: posix, zsh: posix, sh: posix, fish, powershell, pwsh: powershell }),
);

/** The shell that was named, else the one that ran this command, else the login shell. */
export function assignmentFor(named: string | undefined): Assignment {
  const names = [named, parentName(), path.parse(process.env.SHELL ?? '').name];
  const known = names.map((name) => SHELLS.get(name ?? '')).find(Boolean);
  return known ?? (process.platform === 'win32' ? powershell : posix);
}
