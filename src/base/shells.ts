type AssignmentFormatter = (name: string, value: string) => string;

/** Quotes a word for a POSIX shell. */
export function quoteForShell(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/**
 * Quotes a word for PowerShell, on one line of printable ASCII. PowerShell reads a program's output line by line and in
 * the console's code page, which would garble any other character. It also takes typographic quotes for plain ones.
 */
function quoteForPowerShell(word: string): string {
  const quoted = `'${word.replaceAll("'", "''")}'`;
  const escaped = quoted.replace(/[^ -~]/g, (char) => `' + [char]${char.charCodeAt(0)} + '`);
  return escaped === quoted ? quoted : `(${escaped})`;
}

/** Returns a command for the user to copy into this system's usual shell. Only the words that need it are quoted. */
export function formatCommand(words: string[]): string {
  const quote = process.platform === 'win32' ? quoteForPowerShell : quoteForShell;
  return words.map((word) => (/^[\w./-]+$/.test(word) ? word : quote(word))).join(' ');
}

/**
 * Returns one line that runs `words` both in a POSIX shell and in PowerShell, which needs `&` before a quoted program.
 * To a POSIX shell, the backticks hold only a comment, and `#>` starts another. To PowerShell, a backtick escapes the
 * next character, and all from `<#` to `#>` is a comment. So each shell sees only its own form of the command.
 */
export function formatPortableCommand(words: string[]): string {
  // A `#>` in a word would end PowerShell's comment, so empty quotes split it.
  const posix = words.map(quoteForShell).join(' ').replaceAll('#>', "#''>");
  return `echo \`# <#\` >/dev/null; exec ${posix} #> >$null; & ${words.map(quoteForPowerShell).join(' ')}`;
}

const formatPosix: AssignmentFormatter = (name, value) => `export ${name}=${quoteForShell(value)}`;
const formatFish: AssignmentFormatter = (name, value) => `set -gx ${name} '${value.replace(/['\\]/g, '\\$&')}';`;
const formatPowerShell: AssignmentFormatter = (name, value) => `$env:${name} = ${quoteForPowerShell(value)}`;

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
