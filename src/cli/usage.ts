import { Option } from 'commander';
import { errorMessage } from '../base/thrown.js';
import type { Config } from '../config/config.js';
import { type ConfigSource, loadConfig } from '../config/load.js';
import { parseTargetArgument } from '../config/targets.js';
import { type Baseline, resolveBaseline } from '../models/baseline.js';
import { Models } from '../models/models.js';
import type { HistoryFilter, UsageGrouping } from '../store/history/types.js';
import { getConfigSource, loadConfigWithoutClasses } from './common/command.js';
import { toPrintableJson } from './common/format.js';
import { createHistoryCommand, explainEmptyResult, toHistoryFilter, withHistory } from './report/filter.js';
import { formatUsageCsv, formatUsageTable } from './report/usage-table.js';

const GROUPINGS: UsageGrouping[] = ['hour', 'day', 'model', 'route', 'project', 'session', 'client', 'agent'];

interface UsageFlags extends HistoryFilter {
  by: UsageGrouping;
  baseline?: string;
  csv?: boolean;
  json?: boolean;
}

const HELP = `
Examples:
  ccr usage --by model --since 7d
  ccr usage --by session --project . --csv

It works with a missing or broken config. Times are local.

In the table, "input" is the whole prompt, and "cached" is the share of it that
was read from a cache. A cost with no known price is "unknown". A sum that
leaves such requests out ends in "+", and "unpriced" counts them in CSV and
JSON.

The JSON has "groups" and a "total", each with requests, errors, tokens, costUsd
and more, and null for unknown. The CSV has no total, and an unknown value is an
empty cell. There, a name that a spreadsheet would read as a formula, a number
or a truth value starts with an apostrophe.`;

const command = createHistoryCommand('usage', 'sum up requests, tokens and cost')
  .addOption(new Option('--by <group>', 'what each row stands for').choices(GROUPINGS).default('day'))
  .option('--baseline <provider,model>', 'the model to measure the saving against', parseTargetArgument)
  .addOption(new Option('--csv', 'print CSV').conflicts('json'))
  .option('--json', 'print JSON')
  .addHelpText('after', HELP);

export default command.action(async (options: UsageFlags) => {
  const filter = toHistoryFilter(options);
  const baseline = findBaseline(getConfigSource(command), options.baseline);
  await withHistory(command, async (history) => {
    const report = await history.getUsage({ ...filter, by: options.by, baseline: baseline?.price });
    if (options.json) console.log(toPrintableJson({ ...report, baseline: baseline?.id ?? null }, 2));
    else if (options.csv) process.stdout.write(formatUsageCsv(report));
    else
      console.log(
        report.total.requests > 0 ? formatUsageTable(report, baseline?.id) : await explainEmptyResult(history),
      );
  });
});

/** A bad `--baseline` is an error. If the config's baseline is bad, the report is still shown, without the saving. */
function findBaseline(source: ConfigSource, chosen: string | undefined): Baseline | undefined {
  try {
    return resolveBaseline(new Models(loadPricingConfig(source)), chosen);
  } catch (error) {
    if (chosen !== undefined) throw error;
    console.error(errorMessage(error));
    return undefined;
  }
}

/** Loads the config, or an empty one if it is broken. The report needs it only for the baseline's price. */
function loadPricingConfig(source: ConfigSource): Config {
  try {
    return loadConfigWithoutClasses(source);
  } catch {
    console.error('The config does not load, so the baseline is priced without it. `ccr check` says why.');
    return loadConfig({ config: {}, env: {} });
  }
}
