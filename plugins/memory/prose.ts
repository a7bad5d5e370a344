// Which text of a conversation may be learned from: prose that its author wrote, with no secret in it.
import { blocksOf, type Message } from 'ccr-router/plugin-api';

/** A longer text was pasted or generated. */
const LONGEST_TEXT = 100_000;
const MOST_CHARACTERS = 20_000;
const MOST_BLOCKS = 8;
const LONGEST_SENTENCE = 300;
/** Blocks that Claude Code writes in the user's name. */
const GENERATED =
  /^\s*(This session is being continued from|Base directory for this skill|\w+ hook feedback|\[Request interrupted)/;
const CODE_OR_QUOTE = /(```|~~~)[\s\S]*?(\1|$(?![\s\S]))|^(>| {4}|\t).*/gm;

const SECRETS = [
  /pass(word|wd|phrase|code)|\bpwd\b|\bbearer\s+\S*\d|PRIVATE KEY/i,
  /(secret|token|credential|key|\bpin|\bpass|\blogin)s?\b["'`]?(\s*[:=]|( \S+){0,4} (is|are|was)\b)/i,
  /(secret|token|credential|key|\bpin)s? ["'`]?(?=\S*\d)\S{4}/i,
  /:\/\/[^\s/]+@|\s(-u|--user)[ =]\S+:|\s-p\S{4}|--(token|secret|api-key|auth)\b|authorization:/i,
  /\b(sk|pk|rk|gh[pousr]|github_pat|glpat|xox[a-z]|hf)[-_][\w-]{8}|\bAKIA[A-Z\d]{8}|\beyJ[\w-]{8}/,
  /(?=[a-z+]*\d)[a-z\d+]{16}|[a-z\d+]{32}|[\da-f]{8}(-[\da-f]{4}){3}/i,
];

export function looksSecret(text: string): boolean {
  return SECRETS.some((pattern) => pattern.test(text));
}

/** A file inside a reminder may hold tags of its own, so everything from the first to the last goes. */
export function withoutReminders(text: string): string {
  const closing = '</system-reminder>';
  const start = text.indexOf('<system-reminder>');
  if (start < 0) return text;
  const end = text.lastIndexOf(closing);
  const after = end > start ? text.slice(end + closing.length).split('<system-reminder>')[0] : '';
  return `${text.slice(0, start)}\n${after}`;
}

/** Clients wrap command output, selections and notices in tags. */
function withoutElements(text: string): string {
  const ends = new Map([...text.matchAll(/<\/([\w-]+)>/g)].map((tag) => [tag[1], tag.index + tag[0].length]));
  let kept = '';
  let from = 0;
  for (const tag of text.matchAll(/<([\w-]+)(\s[^<>]*)?>/g)) {
    const end = ends.get(tag[1]) ?? 0;
    if (tag.index < from || end <= tag.index) continue;
    kept += `${text.slice(from, tag.index)}\n`;
    from = end;
  }
  return kept + text.slice(from);
}

/** With no control character: the store would end the text at a NUL. */
function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

export function sentencesOf(text: string): string[] {
  const own = withoutReminders(text);
  if (own.length > LONGEST_TEXT) return [];
  return withoutElements(own)
    .slice(0, MOST_CHARACTERS)
    .replace(CODE_OR_QUOTE, '\n')
    .split(/(?<=[.!?])\s+|\n/)
    .map((sentence) => oneLine(sentence).replace(/^[-*#]+\s+/, ''))
    .filter((sentence) => sentence && sentence.length <= LONGEST_SENTENCE && !looksSecret(sentence));
}

/** The sentences that the user has typed since the last reply. */
export function newlyTyped(messages: Message[]): string[] {
  const blocks = messages
    .slice(messages.findLastIndex(({ role }) => role === 'assistant') + 1)
    .flatMap(({ role, content }) => (role === 'user' ? blocksOf(content) : []));
  // Text beside a tool result is a skill's or a hook's, and text after a slash command is that command's file.
  if (blocks.some(({ type }) => type === 'tool_result')) return [];
  const texts = blocks.flatMap((block) => (block.type === 'text' ? block.text : []));
  const typed = texts.filter((text, at) => !GENERATED.test(text) && !texts[at - 1]?.includes('<command-name>'));
  return typed
    .map(withoutReminders)
    .filter((text) => text.trim())
    .slice(-MOST_BLOCKS)
    .flatMap(sentencesOf);
}

/** Text that was handed over to be kept, as one line. It throws if that cannot be kept. */
export function toStorableText(given: string): string {
  const text = oneLine(given);
  if (!text || text.length > LONGEST_SENTENCE) throw new Error(`A memory needs 1 to ${LONGEST_SENTENCE} characters.`);
  if (looksSecret(text)) throw new Error('That looks like a secret, so it is not kept. Say it without the secret.');
  return text;
}
