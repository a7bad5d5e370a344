import { errorMessage } from '../base/thrown.js';
import { type Config, describeMissingDefaultModel, type Provider } from '../config/config.js';
import { loadConfig, locateConfig } from '../config/load.js';
import { findTargetProblem, parseTargetArgument } from '../config/targets.js';
import { CATALOGUE_URL, refreshCatalogue } from '../models/catalogue/refresh.js';
import { LearnedStore } from '../models/learned/store.js';
import { describeTargets, listTargetIds, listUserProviders } from '../models/listing.js';
import { fetchModelList } from '../models/lists/fetch.js';
import { getListFile, mayHaveList, SavedLists } from '../models/lists/saved-lists.js';
import { Models } from '../models/models.js';
import { Transport } from '../transport/http.js';
import { createConfigCommand, getConfigSource } from './common/command.js';
import { pluralize, printWarnings, toPrintable, toPrintableJson } from './common/format.js';
import { redirectOutput } from './launch/output.js';
import { formatModelTable } from './report/model-table.js';

const LIST_TIMEOUT_MS = 8000;

interface ModelsFlags {
  json?: boolean;
  refresh?: boolean;
  from?: string;
  forget?: string;
}

const HELP = `
It asks each provider for its list, and falls back on the saved list or the
catalogue. The config's own targets come first, and "?" marks a guess. A refresh
lists the models only if words or --json ask for them.

The JSON is an array of { target, contextWindow, maxOutput, vision, price,
learned }, with null for unknown. A row also has maxInput if that is below the
window, and guessed if some facts are guesses.`;

const command = createConfigCommand('models', "list your providers' models, with their limits and prices")
  .argument('[words...]', 'show only the targets that have all of these words')
  .option('--json', 'print JSON')
  .option('--refresh', `save the current catalogue from ${CATALOGUE_URL}`)
  .option('--from <url|file>', 'refresh from this copy of api.json')
  .option('--forget <target>', "drop what was learned from this target's refusals", parseTargetArgument)
  .addHelpText('after', HELP);

export default command.action(async (typed: string[], { json, refresh, from, forget }: ModelsFlags) => {
  const words = typed.map(parseTargetArgument);
  const source = getConfigSource(command);
  if (refresh || from !== undefined) {
    const saved = await refreshCatalogue(locateConfig(source).home, from ?? CATALOGUE_URL);
    const summary = `Saved a catalogue of ${pluralize(saved.models, 'model')} at ${pluralize(saved.providers, 'provider')}.`;
    if (!json && words.length === 0) return console.log(summary);
    console.error(summary);
  }

  // What was learned is kept by the provider's whole entry, so an old config's classes must load. They may print.
  const restoreOutput = redirectOutput([process.stdout], (text) => process.stderr.write(text));
  const config = loadConfig({ ...source, projectDir: process.cwd() });
  restoreOutput();
  const warn = (message: string): void => printWarnings([message]);
  const lists = new SavedLists(warn);
  const models = new Models(config, lists, new LearnedStore(config.home, warn));
  if (forget !== undefined) return forgetTarget(models, forget);
  // A word that is a whole target is shown even if nothing lists it.
  const named = [...models.namedIds, ...words.filter((word) => !findTargetProblem(config.providers, word))];
  const providers = listUsableProviders(config, named);
  if (providers.length === 0 && !json) throw new Error(describeMissingDefaultModel(config));
  await updateLists(lists, config.home, providers);

  const ids = listTargetIds(models, named).filter((id) =>
    words.every((word) => id.toLowerCase().includes(word.toLowerCase())),
  );
  const rows = [...describeTargets(models, ids)];

  if (json) console.log(toPrintableJson(rows, 2));
  else if (rows.length > 0) console.log(formatModelTable(rows));
  else
    console.log(
      words.length > 0 ? 'No model of your providers has all of those words.' : 'Your providers list no models.',
    );
});

function forgetTarget(models: Models, target: string): void {
  const { id } = models.resolve(target);
  const learned = models.getLearned(id);
  const count = learned?.corrections.length ?? 0;
  learned?.forget();
  console.log(
    toPrintable(count > 0 ? `Forgot ${pluralize(count, 'correction')} of ${id}.` : `Nothing was learned of ${id}.`),
  );
}

/** Warns of each of the user's providers that cannot be used, and returns the rest. */
function listUsableProviders(config: Config, targetIds: string[]): Provider[] {
  const own = listUserProviders(config, targetIds);
  printWarnings(
    own.flatMap(({ name, unusableReason }) => (unusableReason ? `${name} is left out: ${unusableReason}` : [])),
  );
  return own.filter(({ unusableReason }) => !unusableReason);
}

/** A list that cannot be fetched costs only a warning, since the saved list or the catalogue takes its place. */
async function updateLists(lists: SavedLists, home: string, providers: Provider[]): Promise<void> {
  const transport = new Transport();
  const signal = AbortSignal.timeout(LIST_TIMEOUT_MS);
  const update = async (provider: Provider): Promise<void> => {
    try {
      await lists.save(getListFile(home, provider), await fetchModelList(provider, transport, signal));
    } catch (error) {
      printWarnings([`The model list was not updated: ${errorMessage(error)}`]);
    }
  };
  await Promise.all(providers.filter(mayHaveList).map(update));
  await transport.close();
}
