// Looks inside programs that run other commands, such as `env`, `sh -c` and `find -exec`.

const SHELL = /^(ba|z|da|k|a)?sh$/;
const ASSIGNMENT = /^\w+=/;
/** Each wrapper program, with a pattern for those of its options that take a value. */
const WRAPPERS = new Map<string, RegExp | undefined>([
  ['env', /^(-[uC]|--unset|--chdir)$/],
  ['sudo', /^(-[A-Za-z]*[ugCDhpRTU]|--user|--group|--chdir)$/],
  ['doas', /^-[uC]$/],
  ['timeout', /^(-[sk]|--signal|--kill-after)$/],
  ['nice', /^(-n|--adjustment)$/],
  ['ionice', /^-[cn]$/],
  ['stdbuf', /^-[ioe]$/],
  ['xargs', /^-[IEnPLdas]$/],
  ['time', /^-[fo]$/],
  ['exec', /^-a$/],
  ...['command', 'builtin', 'nohup', 'setsid', 'caffeinate'].map((name) => [name, undefined] as const),
]);

/** Removes leading wrappers such as `env`. Returns the real program without its folder, then its arguments. */
export function stripWrappers(words: string[]): string[] {
  const rest = [...words];
  for (let first = rest.shift(); first !== undefined; first = rest.shift()) {
    const program = first.replace(/^.*[/\\]|\.exe$/gi, '');
    if (!WRAPPERS.has(program)) return [program, ...rest];
    while (rest[0] !== undefined && (/^[-\d]/.test(rest[0]) || ASSIGNMENT.test(rest[0]))) {
      const option = rest.shift() ?? '';
      if (program === 'env' && option === '-S') return ['eval', ...rest];
      if (WRAPPERS.get(program)?.test(option)) rest.shift();
    }
  }
  return [];
}

/** Returns the script that `eval`, `trap` or a shell is asked to run. */
export function findInnerScript([program = '', ...args]: string[], stdin: string | undefined): string | undefined {
  if (program === 'eval') return args.join(' ');
  if (program === 'trap') return args.find((arg) => arg !== '--');
  if (!SHELL.test(program)) return undefined;
  const flagIndex = args.findIndex((arg) => /^-[a-z]*c[a-z]*$/.test(arg));
  if (flagIndex < 0) return stdin;
  // The script is the first argument after -c that is neither an option nor the value of -o (as in `-o pipefail`).
  return args.find(
    (arg, index) => index > flagIndex && !/^[-+]/.test(arg) && !/^[-+][a-z]*o$/.test(args[index - 1] ?? ''),
  );
}

/** Returns the command of each `-exec` or `-execdir` in the arguments of `find`. */
export function listExecCommands(argv: string[]): string[][] {
  const starts = argv.flatMap((word, position) => (/^-exec(dir)?$/.test(word) ? position : []));
  return starts.map((position, index) => argv.slice(position + 1, starts[index + 1]));
}
