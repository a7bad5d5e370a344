type Assignment = (name: string, value: string) => string;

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

/** The lines that set `variables`, for the first of `shells` that is known. */
export function assignments(variables: Record<string, string>, shells: (string | undefined)[]): string {
  const known = shells.map((name) => SHELLS.get(name ?? '')).find(Boolean);
  const assign = known ?? (process.platform === 'win32' ? powershell : posix);
  const lines = Object.entries(variables).map(([name, value]) => {
    // A name cannot be quoted.
    if (/^[a-z_]\w*$/i.test(name) && !value.includes('\0')) return assign(name, value);
    throw new Error(`A shell cannot hold the variable ${JSON.stringify(name)}. Correct it in launch.env.`);
  });
  return lines.join('\n');
}
