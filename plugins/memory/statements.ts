// What a message says that is worth keeping.
import { blocksOf, type Message } from 'ccr-router';

const KINDS = [
  { kind: 'decision', importance: 0.8, pattern: /\b(we|I) (decided|chose|agreed|will use)\b/i },
  { kind: 'preference', importance: 0.7, pattern: /\b(we|I) (prefer|always use|never use)\b/i },
  { kind: 'fact', importance: 0.6, pattern: /\b(remember that|(our|this|the) project uses)\b/i },
];
const NOT_THE_USERS = /<system-reminder>[\s\S]*<\/system-reminder>|<([\w-]+)[^<>]*>[\s\S]*<\/\1>|```[\s\S]*```/g;
const SECRET = /passw|secret|token|credential|key\b|bearer|:\/\/\S+@|[\w+/=-]{20}/i;

export interface Statement {
  kind: string;
  importance: number;
  text: string;
}

/** The text that the user typed, without tool results, reminders or code. */
export function ownWords(message: Message): string {
  return blocksOf(message.content)
    .map((block) => (block.type === 'text' ? block.text.slice(0, 20_000) : ''))
    .map((text) => text.replace(NOT_THE_USERS, '\n').split('<system-reminder>')[0])
    .join('\n');
}

export function statementsIn(words: string): Statement[] {
  return words.split(/(?<=[.!?])\s+|\n/).flatMap((sentence) => {
    const text = sentence.trim();
    if (text.length > 300 || text.endsWith('?') || SECRET.test(text)) return [];
    const match = KINDS.find(({ pattern }) => pattern.test(text));
    return match ? [{ kind: match.kind, importance: match.importance, text }] : [];
  });
}
