// Reads git's command line.
import { type Run, UNKNOWN } from './shell.js';

const GLOBAL_WITH_VALUE = /^(-[Cc]|--(git-dir|work-tree|namespace|config-env|attr-source))$/;
const COMMIT_WITH_VALUE = /^--(author|date|cleanup|trailer|template|fixup|squash|reuse-message|reedit-message)$/;

export interface GitCommand {
  verb: string;
  args: string[];
}

export function gitCommandOf({ argv: [program, ...args] }: Run): GitCommand | undefined {
  if (program !== 'git') return undefined;
  const aliases = new Map<string, string[]>();
  while (args[0]?.startsWith('-')) {
    if (!GLOBAL_WITH_VALUE.test(args.shift() ?? '')) continue;
    const [, name, text] = /^alias\.([^=]+)=(?:!git )?(.*)/.exec(args.shift() ?? '') ?? [];
    if (name && text) aliases.set(name, text.split(/\s+/));
  }
  const [given = '', ...rest] = args;
  const [verb = '', ...more] = aliases.get(given) ?? [given];
  return { verb, args: [...more, ...rest] };
}

export function isPush({ verb, args }: GitCommand): boolean {
  return ['push', 'send-pack', 'http-push'].includes(verb) || (verb === 'subtree' && args.includes('push'));
}

/** The first line of a commit's message, when the command's text gives all of it. */
export function subjectOf(args: string[], stdin: string | undefined): string | undefined {
  for (let index = 0; index < args.length && args[index] !== '--'; index++) {
    const arg = args[index] ?? '';
    const [, flag, joined] =
      /^-[aeinopqsvz]*([mF])(.+)?$/s.exec(arg) ?? /^--(message|file)(?:=(.*))?$/s.exec(arg) ?? [];
    if (COMMIT_WITH_VALUE.test(arg)) index++;
    if (!flag) continue;
    const value = joined ?? args[index + 1];
    const message = flag.startsWith('m') ? value : value === '-' ? stdin : undefined;
    const subject = message?.trim().split('\n')[0];
    return subject?.includes(UNKNOWN) ? undefined : subject;
  }
  return undefined;
}
