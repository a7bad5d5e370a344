type AssignmentFormatter = (name: string, value: string) => string;

/** Quotes a word for a POSIX shell. Claude Code runs commands in such a shell even on Windows. */
export function quoteForShell(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

const formatPosix: AssignmentFormatter = (name, value) => `export ${name}=${quoteForShell(value)}`;
const formatFish: AssignmentFormatter = (name, value) => `set -gx ${name} '${value.replace(/['\\]/g, '\\$&')}';`;
// PowerShell treats typographic single quotes like plain ones, so they are doubled too.
const formatPowerShell: AssignmentFormatter = (name, value) =>
  `$env:${name} = '${value.replace(/['\u2018-\u201b]/g, '$&$&')}'`;

export const SHELLS = new Map(
  Object.entries({
    bash: formatPosix,
    zsh: formatPosix,
    sh: formatPosix,
    fish: formatFish,
    powershell: formatPowerShell,
    pwsh: formatPowerShell,
  }),
);

/** Returns the shell lines that set `variables`, in the syntax of the first name in `shells` that is known. */
export function formatAssignments(variables: Record<string, string>, shells: (string | undefined)[]): string {
  const known = shells.map((name) => SHELLS.get(name ?? '')).find(Boolean);
  const format = known ?? (process.platform === 'win32' ? formatPowerShell : formatPosix);
  const lines = Object.entries(variables).map(([name, value]) => {
    // A variable's name cannot be quoted, so an unsafe name is refused.
    if (/^[a-z_]\w*$/i.test(name) && !value.includes('\0')) return format(name, value);
    throw new Error(`A shell cannot hold the variable ${JSON.stringify(name)}. Correct it in launch.env.`);
  });
  return lines.join('\n');
}
