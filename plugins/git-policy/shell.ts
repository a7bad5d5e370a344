// The commands that a shell script would run, as far as its text tells.
import { type Command, forEachChild, parse, type Redirection, type SyntaxNode, type Word, type WordPart } from 'unbash';
import { actionsOf, innerScript, unwrap } from './wrappers.js';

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

/** Nested scripts count again, since each level is parsed anew. */
export const MOST_CHARACTERS = 100_000;
const MOST_NODES = 6000;
const MOST_HEREDOCS = 1000;
const MOST_DEPTH = 100;
/** For each substitution, the parser may scan the whole text. */
const MOST_SCANNED = 500_000;

/** Gives `undefined` for a script so long or deep that reading it would hold up every stream. */
export function readScript(source: string): Script | undefined {
  const runs: Run[] = [];
  let [characters, nodes, depth] = [0, 0, 0];
  const isSpent = (): boolean => characters > MOST_CHARACTERS || nodes > MOST_NODES;

  /** Returns the runs that have succeeded, if `node` has. */
  function visit(node: SyntaxNode, after: Run[]): Run[] {
    nodes = depth < MOST_DEPTH ? nodes + 1 : Infinity;
    if (node.type === 'Script') characters += node.end - node.pos;
    if (isSpent()) return after;
    depth++;
    const proven = visitParts(node, after);
    depth--;
    return proven;
  }

  function visitParts(node: SyntaxNode, after: Run[]): Run[] {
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
    return node.type === 'Command' && !isSpent() ? start(argvOf(node), stdinOf(node), after) : after;
  }

  function start(words: string[], stdin: string | undefined, after: Run[]): Run[] {
    const argv = unwrap(words);
    if (argv.length === 0) return after;
    const inner = innerScript(argv, stdin);
    if (inner !== undefined)
      return visitText(
        inner.replaceAll(UNKNOWN, () => '$_'),
        after,
      );
    const run = { argv, stdin, after };
    runs.push(run);
    if (argv[0] === 'find') for (const action of actionsOf(argv)) start(action, undefined, after);
    return [...after, run];
  }

  function visitText(text: string, after: Run[]): Run[] {
    if (isSlowToParse(text)) nodes = Infinity;
    return isSpent() ? after : visit(parse(text), after);
  }

  const proven = visitText(source, []);
  return isSpent() ? undefined : { runs, proven };
}

function isSlowToParse(text: string): boolean {
  if (text.length > MOST_CHARACTERS) return true;
  return text.split(/[$<>]\(/).length * text.length > MOST_SCANNED || text.split('<<').length > MOST_HEREDOCS;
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
