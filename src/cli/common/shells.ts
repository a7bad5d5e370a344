export type Assignment = (name: string, value: string) => string;

/** Quoted for a POSIX shell, which Claude Code uses on Windows too. */
export function shellWord(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

const posix: Assignment = (name, value) => `export ${name}=${shellWord(value)}`;
const fish: Assignment = (name, value) => `set -gx ${name} '${value.replace(/['\\]/g, '\\$&')}';`;
// PowerShell takes typographic quotes for plain ones.
const powershell: Assignment = (name, value) => `$env:${name} = '${value.replace(/['\u2018-\u201b]/g, '$&$&')}'`;

export const SHELLS = new Map(
  Object.entries({ bash: posix, zsh: posix, sh: posix, fish, powershell, pwsh: powershell }),
);

/** The syntax of the first of these shells that is known. */
export function assignmentFor(names: (string | undefined)[]): Assignment {
  const known = names.map((name) => SHELLS.get(name ?? '')).find(Boolean);
  return known ?? (process.platform === 'win32' ? powershell : posix);
}
