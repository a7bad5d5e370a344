import fs from 'node:fs';
import { OWNER_ONLY } from '../base/atomic-write.js';
import { describeProblem } from '../base/validation.js';
import { ConfigError } from '../config/config-error.js';
import { readJson5, readText } from '../config/files.js';
import { loadConfig, locateConfig } from '../config/load.js';
import { resolvePath } from '../config/paths.js';
import { saveText, saveVariable } from '../config/save.js';
import { getEnvFile, readVariables } from '../config/variables.js';
import { formatImportedConfig } from '../legacy/config-text.js';
import { LEGACY_FORMAT } from '../legacy/index.js';
import { Models } from '../models/models.js';
import { listConfigWarnings } from '../routing/warnings.js';
import { createConfigCommand, getConfigSource } from './common/command.js';
import { printWarnings, toPrintable, toPrintableLines } from './common/format.js';

const command = createConfigCommand('import', "write a claude-code-router config as one of ccr's own")
  .argument('[file]', 'the file to read (default: ~/.claude-code-router/config.json)')
  .option('--force', 'replace a config that exists, keeping a copy');

export default command.action((fileArgument: string | undefined, { force }: { force?: boolean }) => {
  const source = getConfigSource(command);
  const { file, home } = locateConfig(source);
  const from = fileArgument ? resolvePath(fileArgument, '.', process.env) : LEGACY_FORMAT.getDefaultFile(process.env);
  const written = readJson5(from);
  if (written === undefined) throw new Error(`There is no ${from} to import. Name the file, or run \`ccr init\`.`);
  const oldText = readText(file);
  if (oldText !== undefined && fs.realpathSync(file) === fs.realpathSync(from)) {
    throw new Error(`${from} is the file to import, and is never written. Give --config another file.`);
  }
  if (oldText !== undefined && !force) throw new Error(`${file} exists. Add --force to replace it.`);

  const knownVariables = readVariables(home, process.env);
  const { content, variables, warnings } = LEGACY_FORMAT.convert(written, from, knownVariables);
  const leftBehind = warnings.map(describeProblem);
  for (const [name, value] of Object.entries(variables)) {
    if (knownVariables[name] === value) continue;
    saveVariable(home, name, value);
    console.log(`Saved ${name} in ${getEnvFile(home)}.`);
  }
  if (oldText !== undefined) {
    const copy = `${file}.${Date.now()}.bak`;
    saveText(copy, oldText, OWNER_ONLY);
    console.log(`The config that was there is now ${copy}.`);
  }
  saveText(file, formatImportedConfig(content, from, leftBehind), OWNER_ONLY);
  console.log(`Wrote ${file}. ${from} is unchanged.`);
  if (leftBehind.length > 0) console.log(['Not carried over as written:', ...leftBehind.map(toPrintable)].join('\n  '));

  // The new file is kept even if it does not load yet, for example because a key's variable is not set in this shell.
  try {
    printWarnings(listConfigWarnings(new Models(loadConfig(source))));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    console.error(`Before it can be used:\n${toPrintableLines(error.message)}`);
  }
});
