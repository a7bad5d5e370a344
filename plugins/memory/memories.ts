// Saves, ranks and deletes the memories that one client has in one project.
import type { Connection } from 'ccr-router/plugin-api';
import { BASE_IMPORTANCE, isGlobal, type Statement } from './statements.js';
import { DAY_MS, dropExpired, RETENTION_MS } from './store.js';
import { contradicts, MIN_SURPRISE, scoreSurprise } from './surprise.js';
import { listContentWords, listWords } from './terms.js';

/** The `project` of a memory that applies to every project. */
export const GLOBAL_PROJECT = '*';
const MAX_MEMORIES_PER_CLIENT = 10_000;
const IMPORTANCE_HALF_LIFE_MS = 30 * DAY_MS;
const MAX_RECALLED = 5;
const MAX_CANDIDATES = 100;
/** How many similar memories a new statement is compared with. */
const MAX_RELATED = 20;
const MAX_QUERY_LENGTH = 20_000;
const MAX_QUERY_WORDS = 24;
/** A word counts as common when more than this many memories contain it. */
const COMMON_WORD_THRESHOLD = 1000;
const IN_SCOPE_SQL = `client = :client AND project IN (:project, '${GLOBAL_PROJECT}') AND at >= :since`;

/** `client` is undefined for the router's owner. `projectDir` is undefined unless `ccr code` started the router. */
export interface MemoryScope {
  client?: string;
  projectDir?: string;
}

export interface Memory extends Statement {
  id: number;
  project: string;
  /** The importance at the time `at`, before any decay. */
  importance: number;
  /** When the memory was last stated, in milliseconds since the epoch. */
  at: number;
}

/** `rank` is SQLite's BM25 score, which is negative, and lower for a better match. */
type MemoryMatch = Memory & { rank: number };

export class Memories {
  readonly #db: Connection;
  readonly #now: number;
  readonly #scope: { client: string; project: string; since: number };

  constructor(db: Connection, { client, projectDir = '' }: MemoryScope, now = Date.now()) {
    this.#db = db;
    this.#now = now;
    this.#scope = {
      client: client === undefined ? 'owner' : `key:${client}`,
      project: projectDir,
      since: now - RETENTION_MS,
    };
  }

  /** Returns the memories, newest first. */
  list(limit = MAX_MEMORIES_PER_CLIENT): Memory[] {
    return this.#db
      .prepare(`SELECT * FROM memories WHERE ${IN_SCOPE_SQL} ORDER BY at DESC, id DESC LIMIT :limit`)
      .all({ ...this.#scope, limit });
  }

  search(query: string, limit: number): Memory[] {
    const head = query.slice(0, MAX_QUERY_LENGTH);
    const words = listContentWords(head);
    const matches = this.#searchWords(words.length > 0 ? words : listWords(head), Math.max(limit, MAX_CANDIDATES));
    return this.#sortByScore(matches).slice(0, limit);
  }

  /**
   * Returns the best memories for a conversation that starts with `query`. Global memories are candidates even if they
   * share no word with it.
   */
  recall(query: string): Memory[] {
    const head = query.slice(0, MAX_QUERY_LENGTH);
    const matches = this.#searchWords(listContentWords(head), MAX_CANDIDATES);
    const others = this.#listNewest(GLOBAL_PROJECT, MAX_CANDIDATES).filter(
      ({ id }) => !matches.some((match) => match.id === id),
    );
    return this.#sortByScore([...matches, ...others])
      .filter(({ text }) => !head.includes(text))
      .slice(0, MAX_RECALLED);
  }

  /** Saves the statements that are surprising enough. Returns how many are stored, counting any that already were. */
  learn(statements: Statement[]): number {
    return statements.filter((statement) => {
      const project = isGlobal(statement) ? GLOBAL_PROJECT : this.#scope.project;
      return this.#save(statement, project, MIN_SURPRISE) !== undefined;
    }).length;
  }

  /**
   * Saves a statement whatever its surprise score, and returns its id. Returns undefined if the statement is the
   * assistant's and contradicts one of the user's.
   */
  add(statement: Statement): number | undefined {
    return this.#save(statement, this.#scope.project, 0);
  }

  forget(id: number): boolean {
    return (
      this.#db.prepare(`DELETE FROM memories WHERE id = :id AND ${IN_SCOPE_SQL}`).run({ ...this.#scope, id }).changes >
      0
    );
  }

  #save({ kind, author, text }: Statement, project: string, minSurprise: number): number | undefined {
    const related = this.#searchWords(listContentWords(text), MAX_RELATED);
    const same = related.find((old) => old.project === project && old.text.toLowerCase() === text.toLowerCase());
    if (same) {
      if (author === 'user')
        this.#db.prepare("UPDATE memories SET at = ?, author = 'user' WHERE id = ?").run(this.#now, same.id);
      return same.id;
    }
    const contradicted = related.filter(
      (old) => kind !== 'lesson' && old.kind !== 'lesson' && contradicts(text, old.text),
    );
    if (author === 'assistant' && contradicted.some((old) => old.author === 'user')) return undefined;
    const surprise = scoreSurprise(
      text,
      related.map((old) => old.text),
      this.#listNewest(project, 1)[0]?.text,
    );
    if (surprise < minSurprise) return undefined;
    // A project's memory does not delete the global memory that it contradicts, which still applies to other projects.
    for (const old of contradicted) if (old.project === project || project === GLOBAL_PROJECT) this.forget(old.id);
    const { lastInsertRowid } = this.#db
      .prepare(
        'INSERT INTO memories (client, project, kind, author, text, importance, at) VALUES (?, ?, ?, ?, ?, ?, ?)',
      )
      .run(this.#scope.client, project, kind, author, text, BASE_IMPORTANCE[kind] + 0.3 * surprise, this.#now);
    this.#prune();
    return Number(lastInsertRowid);
  }

  #listNewest(project: string, limit: number): MemoryMatch[] {
    return this.#db
      .prepare(
        'SELECT *, 0 AS rank FROM memories WHERE client = ? AND project = ? AND at >= ? ORDER BY at DESC, id DESC LIMIT ?',
      )
      .all(this.#scope.client, project, this.#scope.since, limit);
  }

  /**
   * Deletes expired and surplus memories. The limit is per client, so that no client can push out another's memories.
   */
  #prune(): void {
    dropExpired(this.#db, this.#now);
    this.#db
      .prepare(
        'DELETE FROM memories WHERE id IN (SELECT id FROM memories WHERE client = ? ORDER BY at DESC, id DESC LIMIT -1 OFFSET ?)',
      )
      .run(this.#scope.client, MAX_MEMORIES_PER_CLIENT);
  }

  /** Ranking takes time for each memory that matches, so common words are used only if the other words find nothing. */
  #searchWords(queryWords: string[], limit: number): MemoryMatch[] {
    // The words contain only letters and digits, and are quoted, so FTS5 cannot read any of them as query syntax.
    const words = queryWords.slice(0, MAX_QUERY_WORDS).map((word) => `"${word}"`);
    const commonWordQuery = this.#db.prepare(
      `SELECT 1 FROM words WHERE words MATCH ? LIMIT 1 OFFSET ${COMMON_WORD_THRESHOLD}`,
    );
    const rareWords = words.filter((word) => !commonWordQuery.get(word));
    const matches = this.#matchAnyWord(rareWords, limit);
    return matches.length > 0 || rareWords.length === words.length ? matches : this.#matchAnyWord(words, limit);
  }

  #matchAnyWord(words: string[], limit: number): MemoryMatch[] {
    if (words.length === 0) return [];
    return this.#db
      .prepare(
        `SELECT memories.*, best.rank FROM (
           SELECT id, bm25(words) AS rank FROM words CROSS JOIN memories ON id = words.rowid
           WHERE words MATCH :query AND ${IN_SCOPE_SQL} ORDER BY 2, id DESC LIMIT :limit
         ) AS best JOIN memories USING (id)`,
      )
      .all({ ...this.#scope, query: words.join(' OR '), limit });
  }

  /** Sorts best first, by a weighted sum of recency, decayed importance and relevance to the query. */
  #sortByScore(matches: MemoryMatch[]): Memory[] {
    const best = Math.min(0, ...matches.map(({ rank }) => rank));
    const getScore = ({ at, importance, rank }: MemoryMatch): number => {
      const age = Math.max(0, this.#now - at);
      return (
        0.3 * (1 - age / RETENTION_MS) +
        0.4 * importance * 0.5 ** (age / IMPORTANCE_HALF_LIFE_MS) +
        0.3 * (best < 0 ? rank / best : 0)
      );
    };
    return matches.toSorted((a, b) => getScore(b) - getScore(a) || b.id - a.id);
  }
}
