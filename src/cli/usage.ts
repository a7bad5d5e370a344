import { Option } from 'commander';
import { errorMessage } from '../base/thrown.js';
import type { Config } from '../config/config.js';
import { type ConfigSource, loadConfig } from '../config/load.js';
import { type Baseline, resolveBaseline } from '../models/baseline.js';
import { Models } from '../models/models.js';
import type { Grouping, HistoryFilter } from '../store/history/types.js';
import { sourceOf } from './common/command.js';
import { printableJson } from './common/format.js';
import { filterOf, historyCommand, whyEmpty, withHistory } from './report/filter.js';
import { usageCsv, usageTable } from './report/usage-table.js';

const GROUPINGS: Grouping[] = ['hour', 'day', 'model', 'route', 'project', 'session', 'client'];

interface Options extends HistoryFilter {
  by: Grouping;
  baseline?: string;
  csv?: boolean;
  json?: boolean;
}

const command = historyCommand('usage', 'sum up requests, tokens and cost')
  .addOption(new Option('--by <group>', 'what each row stands for').choices(GROUPINGS).default('day'))
  .option('--baseline <provider,model>', 'the model to measure the saving against')
  .addOption(new Option('--csv', 'print CSV').conflicts('json'))
  .option('--json', 'print JSON');

export default command.action(async (options: Options) => {
  const filter = filterOf(options);
  const baseline = findBaseline(sourceOf(command), options.baseline);
  await withHistory(command, async (history) => {
    const report = await history.usage({ ...filter, by: options.by, baseline: baseline?.price });
    if (options.json) console.log(printableJson({ ...report, baseline: baseline?.id ?? null }, 2));
    else if (options.csv) process.stdout.write(usageCsv(report));
    else console.log(report.total.requests > 0 ? usageTable(report, baseline?.id) : await whyEmpty(history));
  });
});

/** A mistake in the config's baseline costs the saving, and not the report. */
function findBaseline(source: ConfigSource, chosen: string | undefined): Baseline | undefined {
  try {
    return resolveBaseline(new Models(pricingConfig(source)), chosen);
  } catch (error) {
    if (chosen !== undefined) throw error;
    console.error(errorMessage(error));
    return undefined;
  }
}

/** Only the baseline's price comes from the config, so an empty one stands in for a broken one. */
function pricingConfig(source: ConfigSource): Config {
  try {
    return loadConfig(source);
  } catch {
    console.error('The config does not load, so the baseline is priced without it. `ccr check` says why.');
    return loadConfig({ config: {}, env: {} });
  }
}
