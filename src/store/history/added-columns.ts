// Adds the agent, the prompt's size, one-hour cache writes and the sums of attempts to a history of format 1. This is not
// one of the numbered migrations, because a router of the first release stops recording once the format's number rises,
// and such a router may still be running on the same file. Its SQL works on the changed tables too. The new
// columns of `requests` are computed, so no request is rewritten.
import type { Connection } from '../database.js';
import { CREATE_ATTEMPT_TABLES } from './attempts.js';
import { MEASURE_NAMES, PROMPT_TOKENS, TIER_BOUNDS, TOTALS_KEY, UNKNOWN_PROMPT_SIZE } from './schema.js';

/** The `storedAgent` of a request that the first release recorded. That release knew only Claude Code's sessions. */
const NOT_STORED = "'?'";
const AGENT_COLUMN = `agent TEXT AS (iif(storedAgent = ${NOT_STORED}, iif(session = '', '', 'claude-code'), storedAgent))`;
const TIER_CASES = TIER_BOUNDS.toReversed().map((size) => `WHEN ${PROMPT_TOKENS} > ${size} THEN ${size}`);
const KEPT_MEASURES = MEASURE_NAMES.filter((name) => name !== 'pricedCacheWrite1h');
const KEPT_COLUMNS = `slot, model, route, project, session, client, ${KEPT_MEASURES}`;

const ADD_COLUMNS = `
  ALTER TABLE requests ADD COLUMN
    storedAgent TEXT AS (iif(json -> 'agent' ISNULL, ${NOT_STORED}, ifnull(json ->> 'agent', '')));
  ALTER TABLE requests ADD COLUMN ${AGENT_COLUMN};
  ALTER TABLE requests ADD COLUMN promptAbove INTEGER AS
    (CASE WHEN storedAgent = ${NOT_STORED} THEN ${UNKNOWN_PROMPT_SIZE} ${TIER_CASES.join(' ')} ELSE 0 END);
  ALTER TABLE totals RENAME TO old_totals;
  CREATE TABLE totals (
    slot INTEGER, model TEXT, route TEXT, project TEXT, session TEXT, client TEXT,
    storedAgent TEXT DEFAULT ${NOT_STORED}, ${AGENT_COLUMN}, promptAbove INTEGER DEFAULT ${UNKNOWN_PROMPT_SIZE},
    ${MEASURE_NAMES.map((name) => `${name} ${name === 'costUsd' ? 'REAL' : 'INTEGER'} DEFAULT 0`)},
    PRIMARY KEY (${TOTALS_KEY})
  ) WITHOUT ROWID;
  INSERT INTO totals (${KEPT_COLUMNS}) SELECT ${KEPT_COLUMNS} FROM old_totals;
  DROP TABLE old_totals;
  ${CREATE_ATTEMPT_TABLES}
  PRAGMA incremental_vacuum;`;

export function lacksAddedColumns(connection: Connection): boolean {
  return !connection.prepare("SELECT 1 FROM pragma_table_xinfo('totals') WHERE name = 'agent'").get();
}

/** Does nothing if the file has the columns, which another process may just have added. */
export function addColumns(connection: Connection): void {
  if (lacksAddedColumns(connection)) connection.exec(ADD_COLUMNS);
}
