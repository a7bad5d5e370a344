// Programs that run other commands.

const SHELL = /^(ba|z|da|k|a)?sh$/;
const ASSIGNMENT = /^\w+=/;
/** With their options that take a value. */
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

/** The program without its folder, then its arguments, after any wrappers such as `env`. */
export function unwrap(words: string[]): string[] {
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

export function innerScript([program = '', ...args]: string[], stdin: string | undefined): string | undefined {
  if (program === 'eval') return args.join(' ');
  if (program === 'trap') return args.find((arg) => arg !== '--');
  if (!SHELL.test(program)) return undefined;
  const flag = args.findIndex((arg) => /^-[a-z]*c[a-z]*$/.test(arg));
  if (flag < 0) return stdin;
  return args.find((arg, index) => index > flag && !/^[-+]/.test(arg) && !/^[-+][a-z]*o$/.test(args[index - 1] ?? ''));
}

/** The command of each `-exec` in a `find`. */
export function actionsOf(argv: string[]): string[][] {
  const starts = argv.flatMap((word, at) => (/^-exec(dir)?$/.test(word) ? at : []));
  return starts.map((at, index) => argv.slice(at + 1, starts[index + 1]));
}
