type AssignmentFormatter = (name: string, value: string) => string;

/** Quoted for a POSIX shell, which Claude Code uses on Windows too. */
export function quoteForShell(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

const formatPosix: AssignmentFormatter = (name, value) => `export ${name}=${quoteForShell(value)}`;
const formatFish: AssignmentFormatter = (name, value) => `set -gx ${name} '${value.replace(/['\\]/g, '\\$&')}';`;
// PowerShell takes typographic quotes for plain ones.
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

/** The lines that set `variables`, for the first of `shells` that is known. */
export function formatAssignments(variables: Record<string, string>, shells: (string | undefined)[]): string {
  const known = shells.map((name) => SHELLS.get(name ?? '')).find(Boolean);
  const format = known ?? (process.platform === 'win32' ? formatPowerShell : formatPosix);
  const lines = Object.entries(variables).map(([name, value]) => {
    // A name cannot be quoted.
    if (/^[a-z_]\w*$/i.test(name) && !value.includes('\0')) return format(name, value);
    throw new Error(`A shell cannot hold the variable ${JSON.stringify(name)}. Correct it in launch.env.`);
  });
  return lines.join('\n');
}
