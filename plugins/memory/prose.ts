// Selects the text that memories may come from: prose that the message's author wrote, and that contains no secret.
import { blocksOf, type Message } from 'ccr-router/plugin-api';

/** A longer text is assumed to be pasted or generated, and is ignored. */
const MAX_TEXT_LENGTH = 100_000;
const MAX_SCANNED_CHARS = 20_000;
const MAX_BLOCKS = 8;
const MAX_SENTENCE_LENGTH = 300;
/** Matches the text blocks that Claude Code itself adds to user messages. */
const GENERATED_BLOCK =
  /^\s*(This session is being continued from|Base directory for this skill|\w+ hook feedback|\[Request interrupted)/;
/** Matches a fenced code block, even an unclosed one, and a quoted or indented line. */
const CODE_OR_QUOTE = /(```|~~~)[\s\S]*?(\1|$(?![\s\S]))|^(>| {4}|\t).*/gm;

const SECRET_PATTERNS = [
  // Words that nearly always come with a secret.
  /pass(word|wd|phrase|code)|\bpwd\b|\bbearer\s+\S*\d|PRIVATE KEY/i,
  // "token: ...", "key=..." or "the key for staging is ...".
  /(secret|token|credential|key|\bpin|\bpass|\blogin)s?\b["'`]?(\s*[:=]|( \S+){0,4} (is|are|was)\b)/i,
  // A word such as "token", followed by a value that contains a digit.
  /(secret|token|credential|key|\bpin)s? ["'`]?(?=\S*\d)\S{4}/i,
  // Credentials in a URL, a command-line option or a header.
  /:\/\/[^\s/]+@|\s(-u|--user)[ =]\S+:|\s-p\S{4}|--(token|secret|api-key|auth)\b|authorization:/i,
  // Well-known prefixes of API keys, and JSON Web Tokens.
  /\b(sk|pk|rk|gh[pousr]|github_pat|glpat|xox[a-z]|hf)[-_][\w-]{8}|\bAKIA[A-Z\d]{8}|\beyJ[\w-]{8}/,
  // Long runs of letters and digits, and UUIDs.
  /(?=[a-z+]*\d)[a-z\d+]{16}|[a-z\d+]{32}|[\da-f]{8}(-[\da-f]{4}){3}/i,
];

export function isLikelySecret(text: string): boolean {
  return SECRET_PATTERNS.some((pattern) => pattern.test(text));
}

/**
 * Removes everything from the first `<system-reminder>` to the last closing tag. Tags are not matched in pairs, because
 * a file quoted in a reminder may contain the same tags.
 */
export function stripReminders(text: string): string {
  const closing = '</system-reminder>';
  const start = text.indexOf('<system-reminder>');
  if (start < 0) return text;
  const end = text.lastIndexOf(closing);
  const after = end > start ? text.slice(end + closing.length).split('<system-reminder>')[0] : '';
  return `${text.slice(0, start)}\n${after}`;
}

/** Removes XML-like elements with their content. Clients wrap command output, selections and notices in them. */
function stripElements(text: string): string {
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

/** Also replaces control characters, because the store would truncate the text at a NUL. */
function toOneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** Splits a text into sentences, leaving out tagged text, code, quotes, long sentences and likely secrets. */
export function extractSentences(text: string): string[] {
  const stripped = stripReminders(text);
  if (stripped.length > MAX_TEXT_LENGTH) return [];
  return stripElements(stripped)
    .slice(0, MAX_SCANNED_CHARS)
    .replace(CODE_OR_QUOTE, '\n')
    .split(/(?<=[.!?])\s+|\n/)
    .map((sentence) => toOneLine(sentence).replace(/^[-*#]+\s+/, ''))
    .filter((sentence) => sentence && sentence.length <= MAX_SENTENCE_LENGTH && !isLikelySecret(sentence));
}

/** Returns the sentences that the user has typed since the last reply. */
export function extractNewUserSentences(messages: Message[]): string[] {
  const blocks = messages
    .slice(messages.findLastIndex(({ role }) => role === 'assistant') + 1)
    .flatMap(({ role, content }) => (role === 'user' ? blocksOf(content) : []));
  // Text next to a tool result comes from a skill or a hook. The block after a slash command is that command's file.
  if (blocks.some(({ type }) => type === 'tool_result')) return [];
  const texts = blocks.flatMap((block) => (block.type === 'text' ? block.text : []));
  const typed = texts.filter(
    (text, index) => !GENERATED_BLOCK.test(text) && !texts[index - 1]?.includes('<command-name>'),
  );
  return typed
    .map(stripReminders)
    .filter((text) => text.trim())
    .slice(-MAX_BLOCKS)
    .flatMap(extractSentences);
}

/** Returns the text of an explicitly added memory as one line. Throws if it is empty, too long or a likely secret. */
export function toStorableText(rawText: string): string {
  const text = toOneLine(rawText);
  if (!text || text.length > MAX_SENTENCE_LENGTH)
    throw new Error(`A memory needs 1 to ${MAX_SENTENCE_LENGTH} characters.`);
  if (isLikelySecret(text)) throw new Error('That looks like a secret, so it is not kept. Say it without the secret.');
  return text;
}
