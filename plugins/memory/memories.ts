// Keeping, ranking and forgetting the memories that one client has in one project.
import type { Connection } from 'ccr-router/plugin-api';
import { IMPORTANCE, isGlobal, type Statement } from './statements.js';
import { DAY, dropExpired, LIFE } from './store.js';
import { contradicts, LEAST_SURPRISE, surpriseOf } from './surprise.js';
import { allWordsOf, wordsOf } from './terms.js';

/** In place of a project's folder, for what holds in all of them. */
export const GLOBAL = '*';
const MOST_ENTRIES = 10_000;
const HALF_LIFE = 30 * DAY;
const RECALLED = 5;
const CANDIDATES = 100;
const LONGEST_QUERY = 20_000;
const MOST_QUERY_WORDS = 24;
/** A word is very common when more entries than this hold it. */
const COMMON = 1000;
const VISIBLE = `client = :client AND project IN (:project, '${GLOBAL}') AND at >= :since`;

/** The owner has no `client`, and a router that `ccr code` did not start has no `projectDir`. */
export interface Scope {
  client?: string;
  projectDir?: string;
}

export interface Memory extends Statement {
  id: number;
  project: string;
  /** As it was `at` the time when it was last stated. */
  importance: number;
  at: number;
}

/** `rank` is BM25 as SQLite gives it: below zero, and lower for a better match. */
type Match = Memory & { rank: number };

export class Memories {
  readonly #db: Connection;
  readonly #now: number;
  readonly #visible: { client: string; project: string; since: number };

  constructor(db: Connection, { client, projectDir = '' }: Scope, now = Date.now()) {
    this.#db = db;
    this.#now = now;
    this.#visible = {
      client: client === undefined ? 'owner' : `key:${client}`,
      project: projectDir,
      since: now - LIFE,
    };
  }

  /** Newest first. */
  list(limit = MOST_ENTRIES): Memory[] {
    return this.#db
      .prepare(`SELECT * FROM memories WHERE ${VISIBLE} ORDER BY at DESC, id DESC LIMIT :limit`)
      .all({ ...this.#visible, limit });
  }

  search(query: string, limit: number): Memory[] {
    const head = query.slice(0, LONGEST_QUERY);
    const words = wordsOf(head);
    const matches = this.#matches(words.length > 0 ? words : allWordsOf(head), Math.max(limit, CANDIDATES));
    return this.#ranked(matches).slice(0, limit);
  }

  /** For a conversation that opens with `query`. Global memories compete even if they share no word with it. */
  recall(query: string): Memory[] {
    const head = query.slice(0, LONGEST_QUERY);
    const matches = this.#matches(wordsOf(head), CANDIDATES);
    const others = this.#newest(GLOBAL, CANDIDATES).filter(({ id }) => !matches.some((match) => match.id === id));
    return this.#ranked([...matches, ...others])
      .filter(({ text }) => !head.includes(text))
      .slice(0, RECALLED);
  }

  /** Keeps what is surprising enough, and returns how many that was. */
  learn(statements: Statement[]): number {
    return statements.filter((statement) => {
      const project = isGlobal(statement) ? GLOBAL : this.#visible.project;
      return this.#keep(statement, project, LEAST_SURPRISE) !== undefined;
    }).length;
  }

  /** Keeps it however little it surprises, and returns its id. Only the user may overrule the user. */
  add(statement: Statement): number | undefined {
    return this.#keep(statement, this.#visible.project, 0);
  }

  forget(id: number): boolean {
    return (
      this.#db.prepare(`DELETE FROM memories WHERE id = :id AND ${VISIBLE}`).run({ ...this.#visible, id }).changes > 0
    );
  }

  #keep({ kind, author, text }: Statement, project: string, leastSurprise: number): number | undefined {
    const related = this.#matches(wordsOf(text), 20);
    const same = related.find((old) => old.project === project && old.text.toLowerCase() === text.toLowerCase());
    if (same) {
      if (author === 'user')
        this.#db.prepare("UPDATE memories SET at = ?, author = 'user' WHERE id = ?").run(this.#now, same.id);
      return same.id;
    }
    const denied = related.filter((old) => kind !== 'lesson' && old.kind !== 'lesson' && contradicts(text, old.text));
    if (author === 'assistant' && denied.some((old) => old.author === 'user')) return undefined;
    const surprise = surpriseOf(
      text,
      related.map((old) => old.text),
      this.#newest(project, 1)[0]?.text,
    );
    if (surprise < leastSurprise) return undefined;
    // An exception in one project leaves the global rule for the others.
    for (const old of denied) if (old.project === project || project === GLOBAL) this.forget(old.id);
    const { lastInsertRowid } = this.#db
      .prepare(
        'INSERT INTO memories (client, project, kind, author, text, importance, at) VALUES (?, ?, ?, ?, ?, ?, ?)',
      )
      .run(this.#visible.client, project, kind, author, text, IMPORTANCE[kind] + 0.3 * surprise, this.#now);
    this.#prune();
    return Number(lastInsertRowid);
  }

  #newest(project: string, limit: number): Match[] {
    return this.#db
      .prepare(
        'SELECT *, 0 AS rank FROM memories WHERE client = ? AND project = ? AND at >= ? ORDER BY at DESC, id DESC LIMIT ?',
      )
      .all(this.#visible.client, project, this.#visible.since, limit);
  }

  /** The cap is for each client, so that none can push out another's memories. */
  #prune(): void {
    dropExpired(this.#db, this.#now);
    this.#db
      .prepare(
        'DELETE FROM memories WHERE id IN (SELECT id FROM memories WHERE client = ? ORDER BY at DESC, id DESC LIMIT -1 OFFSET ?)',
      )
      .run(this.#visible.client, MOST_ENTRIES);
  }

  /** Ranking costs time for each entry that matches, so a very common word counts only if the others find nothing. */
  #matches(sought: string[], limit: number): Match[] {
    // Quoted, and made of letters and digits alone, so that no word is query syntax.
    const words = sought.slice(0, MOST_QUERY_WORDS).map((word) => `"${word}"`);
    const beyond = this.#db.prepare(`SELECT 1 FROM words WHERE words MATCH ? LIMIT 1 OFFSET ${COMMON}`);
    const telling = words.filter((word) => !beyond.get(word));
    const matches = this.#matchingAny(telling, limit);
    return matches.length > 0 || telling.length === words.length ? matches : this.#matchingAny(words, limit);
  }

  #matchingAny(words: string[], limit: number): Match[] {
    if (words.length === 0) return [];
    return this.#db
      .prepare(
        `SELECT memories.*, best.rank FROM (
           SELECT id, bm25(words) AS rank FROM words CROSS JOIN memories ON id = words.rowid
           WHERE words MATCH :query AND ${VISIBLE} ORDER BY 2, id DESC LIMIT :limit
         ) AS best JOIN memories USING (id)`,
      )
      .all({ ...this.#visible, query: words.join(' OR '), limit });
  }

  #ranked(matches: Match[]): Memory[] {
    const best = Math.min(0, ...matches.map(({ rank }) => rank));
    const score = ({ at, importance, rank }: Match): number => {
      const age = Math.max(0, this.#now - at);
      return 0.3 * (1 - age / LIFE) + 0.4 * importance * 0.5 ** (age / HALF_LIFE) + 0.3 * (best < 0 ? rank / best : 0);
    };
    return matches.toSorted((a, b) => score(b) - score(a) || b.id - a.id);
  }
}
