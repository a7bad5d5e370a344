// The commands that a shell script would run, as far as its text tells.
import { type Command, forEachChild, parse, type Redirection, type SyntaxNode, type Word, type WordPart } from 'unbash';

/** Stands for text that is known only when the script runs. No argument can hold it. */
export const UNKNOWN = '\0';

export interface Run {
  /** The program without its folder, then its arguments. Wrappers such as `env` are taken off. */
  argv: string[];
  stdin: string | undefined;
  /** The runs that must have succeeded for this one to start. */
  after: Run[];
}

export interface Script {
  /** In order. A redirection into a file is a run of the program `>`. */
  runs: Run[];
  /** The runs that must have succeeded if the script did. */
  proven: Run[];
}

const SHELL = /^(ba|z|da|k|a)?sh$/;
const ASSIGNMENT = /^\w+=/;
/** Programs that run another, with their options that take a value. */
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

export function readScript(source: string): Script {
  const runs: Run[] = [];

  /** Returns the runs that have succeeded, if `node` has. */
  function visit(node: SyntaxNode, after: Run[]): Run[] {
    switch (node.type) {
      case 'Script':
      case 'CompoundList':
        return node.commands.map((statement) => visit(statement, after)).at(-1) ?? after;
      case 'Statement': {
        const proven = visit(node.command, after);
        return node.background ? after : proven;
      }
      case 'Subshell':
      case 'BraceGroup':
        return visit(node.body, after);
      case 'Pipeline': {
        const last = node.commands.map((command) => visit(command, after)).at(-1) ?? after;
        return node.prefixes.some((prefix) => prefix.type === 'Negation') ? after : last;
      }
      case 'AndOr':
        return node.commands.reduce((proven, command, index) => {
          if (node.operators[index - 1] !== '||') return visit(command, proven);
          visit(command, after);
          return after;
        }, after);
      case 'Redirect':
        if (writesFile(node)) runs.push({ argv: ['>'], stdin: undefined, after });
    }
    forEachChild(node, (child) => visit(child, after));
    return node.type === 'Command' ? start(argvOf(node), stdinOf(node), after) : after;
  }

  function start(words: string[], stdin: string | undefined, after: Run[]): Run[] {
    const argv = unwrap(words);
    if (argv.length === 0) return after;
    const inner = innerScript(argv, stdin);
    if (inner !== undefined) return visit(parse(inner.replaceAll(UNKNOWN, () => '$_')), after);
    const run = { argv, stdin, after };
    runs.push(run);
    const exec = argv[0] === 'find' ? argv.findIndex((word) => /^-exec(dir)?$/.test(word)) : -1;
    if (exec > 0) start(argv.slice(exec + 1), undefined, after);
    return [...after, run];
  }

  return { runs, proven: visit(parse(source), []) };
}

function unwrap([first, ...rest]: string[]): string[] {
  if (first === undefined) return [];
  const program = first.replace(/^.*[/\\]|\.exe$/gi, '');
  if (!WRAPPERS.has(program)) return [program, ...rest];
  while (rest[0] !== undefined && (/^[-\d]/.test(rest[0]) || ASSIGNMENT.test(rest[0]))) {
    const option = rest.shift() ?? '';
    if (program === 'env' && option === '-S') return ['eval', ...rest];
    if (WRAPPERS.get(program)?.test(option)) rest.shift();
  }
  return unwrap(rest);
}

function innerScript([program = '', ...args]: string[], stdin: string | undefined): string | undefined {
  if (program === 'eval') return args.join(' ');
  if (!SHELL.test(program)) return undefined;
  const flag = args.findIndex((arg) => /^-[a-z]*c[a-z]*$/.test(arg));
  if (flag < 0) return stdin;
  return args.find((arg, index) => index > flag && !/^[-+]/.test(arg) && !/^[-+][a-z]*o$/.test(args[index - 1] ?? ''));
}

function writesFile({ operator, target }: Extract<Redirection, { type: 'Redirect' }>): boolean {
  return operator.includes('>') && !/^(\d+$|-$|\/dev\/|\/tmp\/[^/]+$)/.test(target?.value ?? '');
}

function argvOf({ name, args }: Command): string[] {
  return name ? [name, ...args].map((word) => (word.type === 'Word' ? textOf(word) : word.text)) : [];
}

function stdinOf({ redirects }: Command): string | undefined {
  const input = redirects.findLast((redirect) => redirect.type !== 'Redirect');
  if (input?.type === 'HereDoc') return input.body.parts?.map(textOf).join('') ?? input.body.text;
  return input?.target && textOf(input.target);
}

function textOf(node: Word | WordPart): string {
  switch (node.type) {
    case 'Word':
      return node.parts?.map(textOf).join('') ?? node.value;
    case 'DoubleQuoted':
    case 'LocaleString':
      return node.parts.map(textOf).join('');
    case 'CommandExpansion': {
      // `$(cat <<'EOF' … EOF)` is the usual way to write a message of several lines.
      const [only, ...more] = node.script?.commands ?? [];
      const command = more.length === 0 && only?.command.type === 'Command' ? only.command : undefined;
      const text = command && argvOf(command).join(' ') === 'cat' ? stdinOf(command) : undefined;
      return text?.trimEnd() ?? UNKNOWN;
    }
    default:
      return 'value' in node ? node.value : UNKNOWN;
  }
}
