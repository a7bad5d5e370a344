import type { Connection } from 'ccr-router';
import type { Statement } from './statements.js';

const DAY = 86_400_000;

export const MIGRATIONS = [
  `CREATE TABLE memories (id INTEGER PRIMARY KEY AUTOINCREMENT, scope TEXT, kind TEXT, text TEXT, importance REAL, at INTEGER, UNIQUE (scope, text));
   CREATE VIRTUAL TABLE words USING fts5(text, tokenize = 'porter unicode61');
   CREATE TRIGGER added AFTER INSERT ON memories BEGIN INSERT INTO words (rowid, text) VALUES (new.id, new.text); END;
   CREATE TRIGGER removed AFTER DELETE ON memories BEGIN DELETE FROM words WHERE rowid = old.id; END;
   CREATE TABLE recalls (conversation TEXT PRIMARY KEY, text TEXT, at INTEGER);`,
];

export function learn(db: Connection, scope: string, statements: Statement[], now: number): void {
  const insert = db.prepare(
    'INSERT OR IGNORE INTO memories (scope, kind, text, importance, at) VALUES (?, ?, ?, ?, ?)',
  );
  for (const { kind, text, importance } of statements) insert.run(scope, kind, text, importance, now);
  db.prepare(
    'DELETE FROM memories WHERE at < ? OR id <= (SELECT id FROM memories ORDER BY id DESC LIMIT 1 OFFSET 10000)',
  ).run(now - 90 * DAY);
  db.prepare('DELETE FROM recalls WHERE at < ?').run(now - 90 * DAY);
}

/** The five best matches, by recency, importance and relevance. */
export function recall(db: Connection, scope: string, query: string, now: number): string[] {
  const terms = [...new Set(query.match(/[\p{L}\p{N}]{3,}/gu))].slice(0, 32);
  if (terms.length === 0) return [];
  const rows: { text: string; importance: number; at: number; rank: number }[] = db
    .prepare(
      'SELECT m.text, importance, at, rank FROM words JOIN memories m ON m.id = words.rowid WHERE words MATCH ? AND scope = ? AND at >= ? ORDER BY rank LIMIT 100',
    )
    .all(terms.map((term) => `"${term}"`).join(' OR '), scope, now - 90 * DAY);
  return rows
    .map(({ text, importance, at, rank }) => {
      const freshness = 0.5 ** ((now - at) / (30 * DAY));
      return { text, score: 0.3 * freshness + 0.4 * importance * freshness + (0.3 * rank) / (rows[0]?.rank || 1) };
    })
    .sort((a, b) => b.score - a.score)
    .slice(0, 5)
    .map(({ text }) => text);
}

/** What a conversation was first given. `first` supplies it when there is no record. */
export function fixedRecall(db: Connection, conversation: string, first: () => string, now: number): string {
  const text: string = db.prepare('SELECT text FROM recalls WHERE conversation = ?').get(conversation)?.text ?? first();
  db.prepare('INSERT OR REPLACE INTO recalls VALUES (?, ?, ?)').run(conversation, text, now);
  return text;
}
