// The symbol index's tables, and all the SQL that uses them.
import type { Connection } from 'ccr-router/plugin-api';
import type { Outline, SymbolDefinition } from './outline.js';

export interface SourceLocation {
  path: string;
  line: number;
}

export interface SkippedFile {
  path: string;
  reason: string;
}

export interface IndexTotals {
  languages: { language: string; files: number }[];
  symbols: number;
}

export interface UsedSymbol extends SymbolDefinition, SourceLocation {
  /** How many other files mention the symbol. */
  files: number;
}

export const MIGRATIONS = [
  `CREATE TABLE files (id INTEGER PRIMARY KEY, path TEXT NOT NULL UNIQUE, stamp TEXT NOT NULL, language TEXT NOT NULL, skipped TEXT);
   CREATE TABLE symbols (file INTEGER NOT NULL, name TEXT NOT NULL, kind TEXT NOT NULL, line INTEGER NOT NULL);
   CREATE INDEX symbols_by_file ON symbols (file);
   CREATE TABLE mentions (file INTEGER NOT NULL, name TEXT NOT NULL, lines TEXT NOT NULL, PRIMARY KEY (file, name)) WITHOUT ROWID;
   CREATE INDEX mentions_by_name ON mentions (name);
   CREATE TRIGGER forget_file AFTER DELETE ON files BEGIN
     DELETE FROM symbols WHERE file = old.id;
     DELETE FROM mentions WHERE file = old.id;
   END`,
];

export function readStamps(db: Connection): Map<string, string> {
  const rows: { path: string; stamp: string }[] = db.prepare('SELECT path, stamp FROM files').all();
  return new Map(rows.map(({ path, stamp }) => [path, stamp]));
}

export function deleteFiles(db: Connection, paths: Iterable<string>): void {
  const remove = db.prepare('DELETE FROM files WHERE path = ?');
  for (const path of paths) remove.run(path);
}

export function saveFile(
  db: Connection,
  file: { path: string; stamp: string; language: string },
  content: Outline | { skipped: string },
): void {
  deleteFiles(db, [file.path]);
  const { lastInsertRowid: id } = db
    .prepare('INSERT INTO files (path, stamp, language, skipped) VALUES (?, ?, ?, ?)')
    .run(file.path, file.stamp, file.language, 'skipped' in content ? content.skipped : null);
  if ('skipped' in content) return;
  const addSymbol = db.prepare('INSERT INTO symbols VALUES (?, ?, ?, ?)');
  for (const { name, kind, line } of content.definitions) addSymbol.run(id, name, kind, line);
  const addMention = db.prepare('INSERT INTO mentions VALUES (?, ?, ?)');
  for (const [name, lines] of content.mentions) addMention.run(id, name, JSON.stringify([...lines]));
}

/**
 * Lists the definitions whose names contain `part`, in files whose paths start with `under`. Exact matches come first,
 * then names that start with `part`.
 */
export function listDefinitions(db: Connection, part: string, under: string, limit: number): SourceLocation[] {
  return db
    .prepare(
      `SELECT path, line FROM symbols JOIN files ON id = file
       WHERE instr(lower(name), lower(:part)) AND instr(path || '/', :under) = 1
       ORDER BY name <> :part, instr(lower(name), lower(:part)) > 1, length(name), path, line LIMIT :limit`,
    )
    .all({ part, under, limit });
}

export function listReferences(db: Connection, name: string, under: string, limit: number): SourceLocation[] {
  return db
    .prepare(
      `SELECT files.path, value AS line FROM mentions JOIN files ON files.id = file, json_each(lines)
       WHERE name = :name AND instr(files.path || '/', :under) = 1 ORDER BY files.path, line LIMIT :limit`,
    )
    .all({ name, under, limit });
}

export function listSkippedFiles(db: Connection): SkippedFile[] {
  return db.prepare('SELECT path, skipped AS reason FROM files WHERE skipped IS NOT NULL ORDER BY path').all();
}

export function countTotals(db: Connection): IndexTotals {
  return {
    languages: db
      .prepare('SELECT language, count(*) AS files FROM files WHERE skipped IS NULL GROUP BY 1 ORDER BY 2 DESC, 1')
      .all(),
    symbols: db.prepare('SELECT count(*) AS count FROM symbols').get().count,
  };
}

/**
 * Lists the symbols that the most other files mention. Mentions are matched by name alone, so a symbol counts only if
 * its name has a capital or an underscore and is defined once in its language. Definitions in tests and declaration
 * files are left out.
 */
export function listMostUsedSymbols(db: Connection, limit: number): UsedSymbol[] {
  return db
    .prepare(
      `WITH single AS (
         SELECT * FROM symbols JOIN files ON id = file
         WHERE name GLOB '*[A-Z_]*' AND path NOT GLOB '*.d.*ts' AND '/' || path NOT GLOB '*[/._][Tt]est[s/._]*'
         GROUP BY name, language HAVING count(*) = 1)
       SELECT single.name, kind, single.path, line, count(*) AS files
       FROM single JOIN mentions ON mentions.name = single.name AND mentions.file <> single.file
       JOIN files ON files.id = mentions.file AND files.language = single.language
       WHERE kind NOT IN ('method', 'property', 'variable')
       GROUP BY single.name, single.language ORDER BY count(*) DESC, single.name LIMIT ?`,
    )
    .all(limit);
}
