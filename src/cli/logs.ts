import { setTimeout as sleep } from 'node:timers/promises';
import { locateConfig } from '../config/load.js';
import type { HistoryFilter, HistoryReader, RequestQuery, RequestRow } from '../store/history/types.js';
import { getConfigSource, parseCount } from './common/command.js';
import { toPrintable, toPrintableJson } from './common/format.js';
import { LiveBlock } from './common/live-block.js';
import { createHistoryCommand, explainEmptyResult, toHistoryFilter, withHistory } from './report/filter.js';
import { formatRequestsInFlight } from './report/in-flight.js';
import { formatRequestLine, formatRequestTrace } from './report/request-text.js';

const POLL_MS = 300;

interface LogsFlags extends HistoryFilter {
  limit: number;
  errors?: boolean;
  fallbacks?: boolean;
  follow?: boolean;
  json?: boolean;
}

const HELP = `
A trace holds the route and its reasons, each attempt with its outcome, the
notes on repairs, tokens, cost and timings.

The flag --follow covers every router that shares this CCR_HOME. With --json or
--errors, it leaves out the requests in flight.`;

const command = createHistoryCommand('logs', 'list recent requests, or show the whole trace of one')
  .argument('[id]', 'the request to show')
  .option('-n, --limit <count>', 'how many to list', parseCount, 20)
  .option('--errors', 'only requests that failed')
  .option('--fallbacks', "only requests that went to another target than their route's first")
  .option('-f, --follow', 'keep listing requests as they finish; a terminal also shows those in flight')
  .option('--json', 'print each request as one line of JSON')
  .addHelpText('after', HELP);

export default command.action((id: string | undefined, options: LogsFlags) =>
  withHistory(command, (history) =>
    id === undefined ? listRequests(history, options) : showRequest(history, id, options),
  ),
);

async function showRequest(history: HistoryReader, id: string, { follow, json }: LogsFlags): Promise<void> {
  if (follow) throw new Error('--follow lists new requests, so it takes no id.');
  const row = await history.findRequest(id);
  if (!row) throw new Error(`There is no request "${toPrintable(id)}" in the history. \`ccr logs\` lists the ids.`);
  console.log(json ? toPrintableJson(row) : formatRequestTrace(row));
}

async function listRequests(history: HistoryReader, options: LogsFlags): Promise<void> {
  const query: RequestQuery = {
    ...toHistoryFilter(options),
    errorsOnly: options.errors,
    fallbacksOnly: options.fallbacks,
  };
  const print = (rows: RequestRow[]): void => {
    for (const row of rows.toReversed()) console.log(options.json ? toPrintableJson(row) : formatRequestLine(row));
  };
  let page = await history.listRequests({ ...query, limit: options.limit });
  print(page.rows);
  if (page.rows.length === 0)
    console.error(options.follow ? 'Waiting for requests…' : await explainEmptyResult(history));
  if (!options.follow) return;

  const { home } = locateConfig(getConfigSource(command));
  const inFlight = options.json ? undefined : LiveBlock.open(process.stdout);
  // Stop following when the reader of the output, such as `head`, exits.
  let following = true;
  process.stdout.once('error', () => (following = false));
  while (following) {
    inFlight?.draw(formatRequestsInFlight(home, query, inFlight.maxLines));
    await sleep(POLL_MS);
    page = await history.listRequests({ ...query, after: page.cursor, limit: Number.MAX_SAFE_INTEGER });
    if (page.rows.length > 0) inFlight?.clear();
    print(page.rows);
  }
}
